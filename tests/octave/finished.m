function [Y, info] = finished(varargin)
%FINISHED EDMC.SOLVE, which must run to its end.

    [Y, info] = edmc.solve(varargin{:});
    assert(strcmp(info.stop_reason, 'converged'), 'the solve ended with %s', info.stop_reason);
end
