function settings = with_host_threads(settings)
%WITH_HOST_THREADS Give SETTINGS the host's number of threads, unless they have one.
%   MATLAB sets maxNumCompThreads to 1 on each worker of a parallel pool.

    given = settings(2, strcmpi(strrep(settings(1, :), '_', ''), 'threads'));
    if ~isempty(given) && ~(isnumeric(given{end}) && isempty(given{end}))
        return
    end
    count = maxNumCompThreads();
    % Left alone, Octave's figure is that of the cores. The library's own also heeds a container's share of them.
    if ~exist('OCTAVE_VERSION', 'builtin') || count == 1 || count < nproc('current')
        most_allowed = 1024;
        settings(:, end + 1) = {'threads'; min(count, most_allowed)};
    end
end
