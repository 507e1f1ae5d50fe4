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
    edmc.internal.raise_warnings(warnings, data.labels);
end
