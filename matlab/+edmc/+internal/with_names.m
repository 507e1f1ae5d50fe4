function text = with_names(text, labels)
%WITH_NAMES Put the caller's LABELS, or numbers from 1, into a TEXT of the library's.
%   The library writes point[k], row[k] and column[k], and counts from 0. Each
%   is replaced once, so a label is never read as a pattern or a format.

    [found, parts] = regexp(text, '(point|row|column)\[(\d+)\]', 'tokens', 'split');
    if isempty(found)
        return
    end
    found = vertcat(found{:})';
    numbers = str2double(found(2, :)) + 1;
    is_named = strcmp(found(1, :), 'point') & numbers <= numel(labels);
    found(2, :) = num2cell(numbers);
    names = regexp(sprintf('%s %d,', found{:}), ',', 'split');
    for k = find(is_named)
        names{k} = ['''' labels{numbers(k)} ''''];
    end
    pieces = [parts; names];
    text = [pieces{:}];
end
