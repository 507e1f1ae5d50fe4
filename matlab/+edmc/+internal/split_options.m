function [own, settings] = split_options(given, names)
%SPLIT_OPTIONS Sort names with values, and structs, into the inputs called NAMES and the rest.
%   OWN has a field for each of NAMES. SETTINGS has a column for each other
%   name and its value, which the library judges.

    own = cell2struct(cell(size(names)), names, 2);
    settings = cell(2, 0);
    for option = name_value_pairs(given)
        [name, value] = option{:};
        known = strcmpi(strrep(name, '_', ''), names);
        if any(known) && iscell(value) && isempty(value)
            error('edmc:invalidOption', 'option ''%s'' has no value', name);
        elseif any(known)
            own.(names{known}) = value;
            continue
        elseif edmc.internal.is_text(value)
            value = char(value);
        elseif (isnumeric(value) || islogical(value)) && numel(value) <= 1
            value = full(double(value));
        end
        settings(:, end + 1) = {name; value}; %#ok<AGROW>
    end
end

function pairs = name_value_pairs(given)
    pairs = cell(2, 0);
    while ~isempty(given)
        if isstruct(given{1}) && isscalar(given{1})
            pairs = [pairs, [fieldnames(given{1}), struct2cell(given{1})]']; %#ok<AGROW>
            given(1) = [];
        elseif ~edmc.internal.is_text(given{1})
            error('edmc:invalidOption', ['options must be names with values, such as ''Rank'', 2, or one ' ...
                                         'struct; found a %s'], class(given{1}));
        else
            % An empty cell stands for the value that a last name lacks.
            given(end + 1:2) = {{}};
            pairs = [pairs, [{char(given{1})}; given(2)]]; %#ok<AGROW>
            given(1:2) = [];
        end
    end
end
