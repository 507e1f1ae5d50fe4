function [Y, history, params] = legacy_solve(method, task, varargin)
%LEGACY_SOLVE Run the paper's METHOD, 'gd' or 'tr', on the arguments of the original package.
%   TASK is 'fixed' (one rank), 'search' (all ranks), 'escape' (no iterations,
%   but the step to the next rank if one is due) or 'check' (only the input).

    if numel(varargin) < 4 || numel(varargin) > 5
        error('edmc:invalidInput', 'expected Is, Js, knownDists, Y0 and, optionally, params');
    end
    data.I = edmc.internal.as_vector(varargin{1}, 'Is');
    data.J = edmc.internal.as_vector(varargin{2}, 'Js');
    data.d = edmc.internal.as_vector(varargin{3}, 'knownDists');
    data.Start = edmc.internal.as_matrix(varargin{4}, 'Y0');
    if isempty(data.Start)
        error('edmc:invalidInput', 'Y0 is empty; it must have a row for each point');
    end
    params = checked_params(varargin(5:end));
    [settings, names] = settings_for(method, task, params, size(data.Start, 2));
    data.display = params.verb * (strcmp(task, 'fixed') + 2 * strcmp(task, 'search'));

    try
        [Y, warnings, history] = edmc.internal.call(method, data, settings);
    catch problem
        if strcmp(problem.identifier, 'edmc:invalidOption')
            error(problem.identifier, '%s', in_legacy_words(problem.message, names));
        end
        rethrow(problem);
    end

    for item = warnings
        if strcmp(item{1}, 'disconnected')
            continue
        elseif ~strcmp(item{1}, 'iterationLimit')
            warning(['edmc:' item{1}], '%s', in_legacy_words(item{2}, names));
        elseif any(strcmp(task, {'escape', 'check'}))
            continue
        elseif strcmp(method, 'gd')
            warning('MATLAB:MaxIterReached', '%s', item{2});
        else
            fprintf('tr_dist_completion: %s\n', item{2});
        end
    end
end

function params = checked_params(given)
    params = struct();
    if ~isempty(given) && ~isempty(given{1})
        params = given{1};
    end
    if ~isstruct(params) || ~isscalar(params)
        error('edmc:invalidOption', 'params must be one struct');
    end
    if ~isfield(params, 'verb') || isempty(params.verb)
        params.verb = true;
    end
    params.verb = edmc.internal.as_number(params.verb, 'params.verb') ~= 0;
end

function [settings, names] = settings_for(method, task, params, rank)
    % Each row pairs a field of params with the library's option.
    names = {'tol', 'cost_tolerance'; 'vtol', 'progress_tolerance'};
    if strcmp(method, 'gd')
        names = [names; {'maxiter', 'max_iterations'; 'max_step', 'max_step'
                         'sig_A', 'armijo'; 'ls_maxiter', 'max_halvings'}];
    else
        names = [names; {'maxiter_tr', 'max_iterations'}];
    end
    if ~strcmp(task, 'fixed')
        names = [names; {'smin_tol', 'eigenvalue_tolerance'; 'vp_tol', 'singular_tolerance'; 'pmax', 'max_rank'}];
    end

    settings = struct('diagnostics', 'off');
    for name = names'
        if is_set(params, name{1})
            settings.(name{2}) = edmc.internal.as_number(params.(name{1}), ['params.' name{1}]);
        end
    end
    if isfield(settings, 'max_rank') && settings.max_rank >= 1
        settings.max_rank = max(settings.max_rank, rank);
    end
    if any(strcmp(task, {'escape', 'check'}))
        settings.max_iterations = 0;
    end
    if any(strcmp(task, {'fixed', 'check'}))
        settings.rank = rank;
    elseif ~strcmp(task, 'search')
        highest = rank + 1;
        if ~isfield(settings, 'max_rank') || settings.max_rank > highest
            settings.max_rank = highest;
        end
    end
    settings = [fieldnames(settings), struct2cell(settings)]';
end

function yes = is_set(params, name)
    % A default that a caller's own algofun hands back unchanged still counts as omitted.
    yes = isfield(params, name) && ~isempty(params.(name));
    if yes && isfield(params, 'edmc_defaults') && isscalar(params.edmc_defaults) && isfield(params.edmc_defaults, name)
        yes = ~isequal(params.(name), params.edmc_defaults.(name));
    end
end

function text = in_legacy_words(text, names)
    for name = names'
        text = strrep(text, name{2}, ['params.' name{1}]);
    end
end
