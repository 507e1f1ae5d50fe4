function varargout = call(command, data, settings)
%CALL Call the gateway. Octave starts a MEX file's errors with its name, which means nothing to users.

    settings = edmc.internal.with_host_threads(settings);
    try
        [varargout{1:nargout}] = edmc.internal.gateway(command, data, settings);
    catch problem
        if strncmp(problem.identifier, 'edmc:', 5)
            error(problem.identifier, '%s', edmc.internal.named_error(regexprep(problem.message, '^gateway: ', ''), data));
        elseif ~isfile(fullfile(fileparts(mfilename('fullpath')), ['gateway.' mexext()]))
            error('edmc:notBuilt', 'the compiled part of edmc is missing; run edmc_build');
        end
        rethrow(problem);
    end
end
