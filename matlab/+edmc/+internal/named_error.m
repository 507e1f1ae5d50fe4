function message = named_error(message, data)
%NAMED_ERROR The gateway's MESSAGE about one entry of DATA, with the caller's names for its points.

    [found, rest] = regexp(message, '^(\w+)\((\d+),?(\d*)\)(?:, of the pair \((\d+),(\d+)\),)?', 'tokens', 'split', 'once');
    if isempty(found) || ~isfield(data, 'labels') || isempty(data.labels)
        return
    end
    % Octave leaves out the groups that did not match.
    numbers = str2double(found(2:end));
    numbers = numbers(~isnan(numbers));
    entry = regexp(message, '^[^)]*\)', 'match', 'once');
    if numel(numbers) == 3
        points = numbers(2:3);
    elseif any(strcmp(found{1}, {'anchors', 'anchor_positions', 'anchor_sigma'}))
        points = data.Anchors(numbers(1));
    elseif strcmp(found{1}, 'chirality')
        points = data.Chirality(numbers(1), numbers(end));
    elseif any(strcmp(found{1}, {'radii', 'start'}))
        points = numbers(1);
    else
        return
    end
    if all(points <= numel(data.labels))
        names = sprintf(' to ''%s''', data.labels{points});
        message = [entry ', of ' names(5:end) ',' rest{end}];
    end
end
