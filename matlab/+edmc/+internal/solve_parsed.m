function [Y, info] = solve_parsed(data, settings)
%SOLVE_PARSED Solve what PARSE_ARGUMENTS returned, and raise the library's warnings.

    if nargout < 2
        [Y, warnings] = edmc.internal.call('solve', data, settings);
    else
        [Y, warnings, info] = edmc.internal.call('solve', data, settings);
        info.pairs = [data.I, data.J];
        info.distances = data.d;
        if data.squared
            info.distances = sign(data.d) .* sqrt(abs(data.d));
        end
        info.anchors = data.Anchors;
    end
    for item = warnings
        warning(['edmc:' item{1}], '%s', item{2});
    end
end
