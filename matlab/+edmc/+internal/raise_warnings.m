function raise_warnings(warnings, labels)
%RAISE_WARNINGS Raise the library's warnings, an id over a message in each column.

    for item = warnings
        warning(['edmc:' item{1}], '%s', with_names(item{2}, labels));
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
