function [Y, infos] = tr_dist_completion(varargin)
%TR_DIST_COMPLETION Complete a distance matrix at a fixed rank, by a trust region.
%   [Y, INFOS] = TR_DIST_COMPLETION(IS, JS, KNOWNDISTS, Y0, PARAMS) finds points
%   Y whose squared distances between rows IS and JS match KNOWNDISTS. The start
%   Y0 is n-by-p; it fixes n, the rank and the frame of Y. The cost is the mean
%   of the squared errors of the squared distances.
%
%   PARAMS may be left out, and unknown fields are ignored:
%     tol         stop when an accepted step changes the cost by less. Omitted,
%                 it suits any units.
%     vtol        stop when the relative decrease is below it (1e-5)
%     maxiter_tr  most iterations (1000); prints a line if reached
%     verb        print each iteration (true)
%
%   INFOS has costs (the start's first; a rejected step repeats the value) and
%   iter, which is numel(costs).
%
%   Example:
%     X = randn(50, 2); [I, J] = find(tril(rand(50) < 0.5, -1));
%     squared = sum((X(I, :) - X(J, :)).^2, 2);
%     Y = tr_dist_completion(I, J, squared, randn(50, 2), struct('verb', false));
%
%   See also GD_DIST_COMPLETION, LOWRANK_DIST_COMPLETION, EDMC.SOLVE.

    [Y, history] = edmc.internal.legacy_solve('tr', 'fixed', varargin{:});
    infos.costs = history.cost;
    infos.iter = numel(history.cost);
end
