function [Y, infos, problem] = lowrank_dist_completion(algofun, varargin)
%LOWRANK_DIST_COMPLETION Complete a distance matrix and find its rank.
%   [Y, INFOS] = LOWRANK_DIST_COMPLETION(ALGOFUN, IS, JS, KNOWNDISTS, Y0, PARAMS)
%   solves at the rank of Y0, and then adds one column at a time until a higher
%   rank cannot lower the cost. KNOWNDISTS are squared distances. Y stays in the
%   frame of Y0, with the new columns last, and the cost never rises.
%
%   ALGOFUN is @gd_dist_completion or @tr_dist_completion. Any other handle is
%   called once a rank with their five arguments. PARAMS then holds every default,
%   and EIJ, the sparse incidence matrix. Between calls the search only adds a
%   column and takes one descent step along it.
%
%   PARAMS may be left out. Besides the fields of ALGOFUN it may have:
%     pmax      highest rank tried (n)
%     smin_tol  stop when the dual matrix has no eigenvalue below -smin_tol
%     vp_tol    stop when the smallest singular value of Y is below it
%   A tolerance that is set is absolute. One that is omitted suits any units.
%
%   INFOS has costs, those of each rank joined, and newRank, the running sum of
%   each rank's iterations.
%
%   LOWRANK_DIST_COMPLETION(PROBLEM), with one struct or none, is the older name
%   of LOW_RANK_DIST_COMPLETION.
%
%   Example:
%     X = randn(80, 3); [I, J] = find(tril(rand(80) < 0.5, -1));
%     squared = sum((X(I, :) - X(J, :)).^2, 2);
%     Y = lowrank_dist_completion(@tr_dist_completion, I, J, squared, ...
%                                 randn(80, 1), struct('verb', false));
%
%   See also GD_DIST_COMPLETION, TR_DIST_COMPLETION, EDMC.SOLVE.

    if nargin == 0
        [Y, infos, problem] = low_rank_dist_completion();
        return
    elseif nargin == 1 && isstruct(algofun)
        [Y, infos, problem] = low_rank_dist_completion(algofun);
        return
    elseif ischar(algofun) && isrow(algofun) && isvarname(algofun)
        if exist(algofun) < 2 %#ok<EXIST>
            error('edmc:invalidInput', 'algofun is ''%s'', but no function on the path has that name', algofun);
        end
        algofun = str2func(algofun);
    end
    if ~isa(algofun, 'function_handle')
        error('edmc:invalidInput', 'algofun must be a function handle, such as @tr_dist_completion');
    end
    method = regexp(func2str(algofun), '^@?(gd|tr)_dist_completion$', 'tokens', 'once');
    if isempty(method)
        [Y, infos] = search_with(algofun, varargin{:});
        return
    end
    [Y, history] = edmc.internal.legacy_solve(method{1}, 'search', varargin{:});
    % A column that was added and then dropped again counts towards the rank that was kept.
    ends = find(diff([flipud(cummin(flipud(history.rank))); 0]));
    infos.costs = history.cost;
    % Gradient descent does not count the start of a rank as an iteration.
    infos.newRank = ends - strcmp(method{1}, 'gd') * (1:numel(ends))';
end

function [Y, infos] = search_with(algofun, varargin)
    % The library checks the input before the caller's solver sees it.
    [~, ~, params] = edmc.internal.legacy_solve('tr', 'check', varargin{:});
    [Is, Js, known, Y] = varargin{1:4};
    m = numel(known);
    params = with_defaults(params, size(Y, 1));
    params.EIJ = sparse([double(Is(:)); double(Js(:))], [1:m, 1:m]', [ones(m, 1); -ones(m, 1)], size(Y, 1), m);
    costs = zeros(0, 1);
    iterations = zeros(0, 1);
    while true
        if params.verb
            fprintf('>> Rank %d <<\n', size(Y, 2));
        end
        rank = size(Y, 2);
        [Y, own] = algofun(Is, Js, known, Y, params);
        if ~all(isfield(own, {'costs', 'iter'})) || size(Y, 2) ~= rank
            error('edmc:invalidInput', 'algofun must keep the rank, and return infos with costs and iter');
        end
        costs = [costs; own.costs(:)]; %#ok<AGROW>
        iterations = [iterations; own.iter]; %#ok<AGROW>
        wider = edmc.internal.legacy_solve('tr', 'escape', Is, Js, known, Y, params);
        if size(wider, 2) == rank
            break
        end
        Y = wider;
    end
    infos.costs = costs;
    infos.newRank = cumsum(iterations);
end

function params = with_defaults(params, n)
    defaults = struct('tol', 1e-5, 'vtol', 1e-5, 'smin_tol', 1e-3, 'vp_tol', 1e-3, 'pmax', n, 'maxiter', 10000, ...
                      'maxiter_tr', 1000, 'max_step', 10, 'sig_A', 0.5, 'ls_maxiter', 100);
    params.edmc_defaults = struct();
    for name = fieldnames(defaults)'
        if ~isfield(params, name{1}) || isempty(params.(name{1}))
            params.(name{1}) = defaults.(name{1});
            params.edmc_defaults.(name{1}) = defaults.(name{1});
        end
    end
end
