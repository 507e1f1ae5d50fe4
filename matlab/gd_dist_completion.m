function [Y, infos] = gd_dist_completion(varargin)
%GD_DIST_COMPLETION Complete a distance matrix at a fixed rank, by gradient descent.
%   [Y, INFOS] = GD_DIST_COMPLETION(IS, JS, KNOWNDISTS, Y0, PARAMS) finds points
%   Y whose squared distances between rows IS and JS match KNOWNDISTS. The start
%   Y0 is n-by-p; it fixes n, the rank and the frame of Y. The cost is the mean
%   of the squared errors of the squared distances.
%
%   PARAMS may be left out, and unknown fields are ignored:
%     tol         stop when the cost is below it. Omitted, it suits any units.
%     vtol        stop when the relative decrease is below it (1e-5)
%     maxiter     most iterations (10000); warns with id MATLAB:MaxIterReached
%     max_step    longest first trial step, where 1 is a Newton step (10)
%     sig_A       Armijo constant (0.5)
%     ls_maxiter  most halvings of a step (100)
%     verb        print each iteration (true)
%
%   INFOS has costs (the start's first), iter, and for each iteration sqnormgrad
%   (the squared norm of half the gradient) and linesearch (trial steps).
%
%   Example:
%     X = randn(50, 2); [I, J] = find(tril(rand(50) < 0.5, -1));
%     squared = sum((X(I, :) - X(J, :)).^2, 2);
%     Y = gd_dist_completion(I, J, squared, randn(50, 2), struct('verb', false));
%
%   See also TR_DIST_COMPLETION, LOWRANK_DIST_COMPLETION, EDMC.SOLVE.

    [Y, history] = edmc.internal.legacy_solve('gd', 'fixed', varargin{:});
    infos.costs = history.cost;
    infos.iter = numel(history.cost) - 1;
    infos.sqnormgrad = (history.gradient_norm(1:end - 1, :) / 2).^2;
    infos.linesearch = history.inner_steps(2:end, :);
end
