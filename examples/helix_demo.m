function helix_demo(picture)
%HELIX_DEMO Recover the paper's helix from 15% of its distances, and save a PICTURE of it.
%   It runs the paper's rank search with each of its two methods, from one start.

    t = linspace(0, 2 * pi, 121)';
    X = [4 * cos(3 * t), 4 * sin(3 * t), 2 * t];
    X = X - mean(X);
    draws = portable_rand(121, 122);
    [I, J] = find(tril(draws(:, 1:121) < 0.15, -1));
    squared = edmc.predict(X, I, J).^2;
    start = 3 * (draws(:, 122) - 0.5);
    fprintf('%d points from %d of their %d distances\n', 121, numel(I), 121 * 60);

    state = warning('off', 'all');
    restore = onCleanup(@() warning(state));
    window = figure('Visible', 'off');
    params = struct('verb', false, 'tol', 1e-5, 'vtol', 1e-5);
    solvers = {@gd_dist_completion, @tr_dist_completion};
    names = {'gradient descent', 'trust region'};
    for k = 1:2
        started = tic();
        [Y, infos] = lowrank_dist_completion(solvers{k}, I, J, squared, start, params);
        seconds = toc(started);
        % The points are known up to a rigid motion, so turn them onto the helix before comparing.
        [U, ~, V] = svd((Y - mean(Y))' * X, 0);
        Y = (Y - mean(Y)) * U * V';
        miss = norm(Y - X, 'fro') / norm(X, 'fro');
        fprintf('%s: rank %d, error %.1e, %.3f s\n', names{k}, numel(infos.newRank), miss, seconds);
        assert(numel(infos.newRank) == 3 && miss < 1e-3);
        axes('Position', [0.07 + 0.33 * k, 0.15, 0.25, 0.75]);
        % Gradient descent does not count the start of a rank as an iteration.
        draw_costs(infos.costs, infos.newRank + (k == 1) * (1:3)', names{k});
    end
    axes('Position', [0.04 0.15 0.27 0.75]);
    plot3(X(:, 1), X(:, 2), X(:, 3), '-', 'Color', [0.6 0.6 0.6]);
    line(Y(:, 1), Y(:, 2), Y(:, 3), 'LineStyle', 'none', 'Marker', '.', 'MarkerSize', 8, 'Color', [0 0.45 0.7]);
    grid('on');
    title('the helix, and the points found');

    save_picture(window, picture, [14 4.5]);
    close(window);
    fprintf('picture saved as %s\n', picture);
end

function draws = portable_rand(rows, columns)
    % The paper's search fails on about 1 draw in 50, and MATLAB's random numbers are not Octave's.
    % Park and Miller's generator gives both hosts the same draw.
    [draws, state, modulus] = deal(zeros(rows, columns), 2011, 2^31 - 1);
    for k = 1:numel(draws)
        state = mod(48271 * state, modulus);
        draws(k) = state / modulus;
    end
end

function draw_costs(costs, ends, name)
    firsts = [1; ends(1:end - 1) + 1];
    semilogy(0:numel(costs) - 1, costs, '.-', 'Color', [0 0.45 0.7], 'MarkerSize', 5);
    axis([0, 1.15 * numel(costs), 1e-9, 1e6]);
    set(gca(), 'YTick', 10.^(-9:3:6));
    for rank = 1:numel(ends)
        line((firsts(rank) - 1) * [1 1], ylim(), 'Color', [0.7 0.7 0.7]);
        text(firsts(rank) - 1, 10^(-2 - 2 * rank), sprintf(' rank %d', rank));
    end
    xlabel('iteration');
    ylabel('cost');
    title(name);
end
