function [Y, info] = solve_parsed(data, settings)
%SOLVE_PARSED Solve what PARSE_ARGUMENTS returned, and raise the library's warnings.

    if nargout < 2
        [Y, warnings] = edmc.internal.call('solve', data, settings);
    else
        [Y, warnings, info] = edmc.internal.call('solve', data, settings);
        if data.squared
            info.distances = sign(info.distances) .* sqrt(abs(info.distances));
        end
        info.anchors = data.Anchors;
        info.labels = data.labels;
        info.warnings = warnings(1, :);
    end
    for item = warnings
        warning(['edmc:' item{1}], '%s', with_names(item{2}, data.labels));
    end
end

function message = with_names(message, labels)
    % The library writes point[k], row[k] and column[k], and counts from 0.
    [found, parts] = regexp(message, '(point|row|column)\[(\d+)\]', 'tokens', 'split');
    message = parts{1};
    for k = 1:numel(found)
        number = str2double(found{k}{2}) + 1;
        name = sprintf('%s %d', found{k}{1}, number);
        if strcmp(found{k}{1}, 'point') && number <= numel(labels)
            name = ['''' labels{number} ''''];
        end
        message = [message, name, parts{k + 1}]; %#ok<AGROW>
    end
end
