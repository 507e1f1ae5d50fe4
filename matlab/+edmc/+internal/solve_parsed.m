function [Y, info] = solve_parsed(data, settings)
%SOLVE_PARSED Solve what PARSE_ARGUMENTS returned, and raise the library's warnings.

    if nargout < 2
        [Y, warnings] = edmc.internal.call('solve', data, settings);
    else
        [Y, warnings, info] = edmc.internal.call('solve', data, settings);
        if data.squared
            info.distances = sign(info.distances) .* sqrt(abs(info.distances));
        end
        if isempty(info.disparities)
            info.disparities = info.distances;
        end
        scales = settings(2, strcmpi(strrep(settings(1, :), '_', ''), 'scale'));
        info.ordinal = ~isempty(scales) && strcmpi(scales{end}, 'ordinal');
        info.anchors = data.Anchors;
        info.labels = data.labels;
        info.warnings = warnings(1, :);
        info.report = edmc.internal.with_names(info.report, data.labels);
    end
    edmc.internal.raise_warnings(warnings, data.labels);
end
