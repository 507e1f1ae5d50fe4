function [data, settings] = parse_arguments(varargin)
%PARSE_ARGUMENTS Turn the arguments of EDMC.SOLVE into the gateway's data and settings.

    if nargin == 0
        error('edmc:invalidInput', 'no distances were given; see help edmc.solve');
    end
    is_list = nargin > 1 && ~is_text(varargin{2}) && ~isstruct(varargin{2});
    if is_list && nargin < 3
        error('edmc:invalidInput', 'a list of pairs needs I, J and the distances');
    end
    [own, settings] = split_options(varargin(2 + 2 * is_list:end));

    if is_list
        data.n = 0;
        data.I = edmc.internal.as_vector(varargin{1}, 'I');
        data.J = edmc.internal.as_vector(varargin{2}, 'J');
        data.d = edmc.internal.as_vector(varargin{3}, 'the list of distances');
        for name = {'Weights', 'Lower', 'Upper'}
            values = edmc.internal.as_vector(own.(name{1}), name{1});
            if isscalar(values)
                values = repmat(values, size(data.d));
            end
            data.(name{1}) = values;
        end
    else
        data = edmc.internal.matrix_pairs(varargin{1}, own);
    end
    data.Start = edmc.internal.as_matrix(own.Start, 'Start');
    data.AnchorPositions = edmc.internal.as_matrix(own.AnchorPositions, 'AnchorPositions');
    data.Anchors = edmc.internal.as_vector(own.Anchors, 'Anchors');
    if islogical(own.Anchors)
        data.Anchors = find(data.Anchors);
    end
    data.squared = as_flag(own.Squared, 'Squared');
    data.display = 3 * as_flag(own.Verbose, 'Verbose');
end

function [own, settings] = split_options(given)
    % The options that are arrays or concern the host stay here. The library judges all the others.
    own = struct('Squared', [], 'Verbose', [], 'Weights', [], 'Lower', [], 'Upper', [], ...
                 'Anchors', [], 'AnchorPositions', [], 'Start', []);
    names = fieldnames(own);
    settings = cell(2, 0);
    for option = name_value_pairs(given)
        [name, value] = option{:};
        known = strcmpi(strrep(name, '_', ''), names);
        if any(known)
            own.(names{known}) = value;
        elseif is_text(value)
            settings(:, end + 1) = {name; char(value)}; %#ok<AGROW>
        elseif isnumeric(value) && isempty(value)
            settings(:, end + 1) = {name; []}; %#ok<AGROW>
        else
            settings(:, end + 1) = {name; edmc.internal.as_number(value, ['option ''' name ''''])}; %#ok<AGROW>
        end
    end
end

function pairs = name_value_pairs(given)
    pairs = cell(2, 0);
    while ~isempty(given)
        if isstruct(given{1}) && isscalar(given{1})
            pairs = [pairs, [fieldnames(given{1}), struct2cell(given{1})]']; %#ok<AGROW>
            given(1) = [];
        elseif ~is_text(given{1})
            error('edmc:invalidOption', 'options must be names with values, or one struct; found a %s', ...
                  class(given{1}));
        elseif isscalar(given)
            error('edmc:invalidOption', 'option ''%s'' has no value', char(given{1}));
        else
            pairs = [pairs, [{char(given{1})}; given(2)]]; %#ok<AGROW>
            given(1:2) = [];
        end
    end
end

function yes = is_text(value)
    yes = (ischar(value) && isrow(value)) || (isstring(value) && isscalar(value));
end

function flag = as_flag(value, name)
    flag = 0;
    if ~isempty(value)
        flag = edmc.internal.as_number(value, name);
    end
    if flag ~= 0 && flag ~= 1
        error('edmc:invalidOption', '%s is %g; it must be true or false', name, flag);
    end
end
