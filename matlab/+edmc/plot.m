function handle = plot(Y, info)
%EDMC.PLOT Show a solution: its points, its progress and its fit.
%   EDMC.PLOT(Y, INFO) draws three panels in the current figure, from the outputs
%   of EDMC.SOLVE:
%     - the points, on their first three axes, with anchors and loose points marked
%     - the cost against the iteration, with the changes of rank
%     - fitted against given distances, with outliers marked
%   Of more than 20,000 points or pairs an even sample is drawn, with every marked one.
%
%   EDMC.PLOT(Y) draws the points alone. H = EDMC.PLOT(...) returns the figure.
%
%   Example:
%     X = rand(100, 2);
%     [I, J] = find(tril(rand(100) < 0.3, -1));
%     [Y, info] = edmc.solve(I, J, edmc.predict(X, I, J));
%     edmc.plot(Y, info);
%
%   See also EDMC.SOLVE.

    if nargin < 1 || isempty(Y)
        error('edmc:invalidInput', 'expected the points Y');
    end
    Y = edmc.internal.as_matrix(Y, 'Y');
    fields = {'loose', 'anchors', 'history', 'pairs', 'distances', 'outliers'};
    if nargin > 1 && ~(isscalar(info) && all(isfield(info, fields)) && numel(info.loose) == size(Y, 1))
        error('edmc:invalidInput', 'info must be what edmc.solve returned with these points');
    end
    figure_handle = clf();
    if nargin < 2
        draw_points(Y, [], []);
    else
        axes('Position', [0.04 0.17 0.26 0.72]);
        draw_points(Y, info.anchors, find(info.loose));
        axes('Position', [0.40 0.17 0.25 0.72]);
        draw_history(info.history);
        axes('Position', [0.73 0.17 0.25 0.72]);
        draw_fit(Y, info);
    end
    if nargout > 0
        handle = figure_handle;
    end
end

function draw_points(Y, anchors, loose)
    rank = size(Y, 2);
    Y(:, end + 1:2) = 0;
    key = draw_groups(Y(:, 1:min(end, 3)), {sample((1:size(Y, 1))'), anchors, loose}, ...
                      {'', 'black: anchors', 'orange: loose'});
    if rank >= 3
        % A cube keeps the proportions, in every graphics toolkit.
        [low, high] = deal(min(Y(:, 1:3), [], 1), max(Y(:, 1:3), [], 1));
        limits = (low + high) / 2 + 0.51 * max([high - low, realmin()]) * [-1; 1];
        axis(limits(:)');
        view(-35, 25);
    else
        axis('equal');
    end
    title(sprintf('%d points, rank %d', size(Y, 1), rank));
    xlabel(key);
end

function draw_history(history)
    % A logarithmic axis has no place for a cost of 0.
    cost = max(history.cost, min([history.cost(history.cost > 0); 1]));
    semilogy(0:numel(cost) - 1, cost, 'LineStyle', 'none');
    xlim([0, max(numel(cost) - 1, 1)]);
    limits = ylim();
    changes = find(diff([0; history.rank]));
    hold('on');
    for k = 1:numel(changes)
        at = changes(k) - 1;
        semilogy([at at], limits, '-', 'Color', [0.8 0.8 0.8]);
        % Labels take turns at six heights, so that close ones stay apart.
        share = 0.05 + 0.06 * mod(k - 1, 6);
        text(at, limits(1)^(1 - share) * limits(2)^share, sprintf(' %d', history.rank(changes(k))));
    end
    semilogy(0:numel(cost) - 1, cost, '.-', 'Color', colour(1), 'MarkerSize', 4);
    hold('off');
    ylim(limits);
    decades = ceil(log10(limits(1))):floor(log10(limits(2)));
    if numel(decades) > 8
        set(gca(), 'YTick', 10.^decades(1:ceil(numel(decades) / 8):end));
    end
    xlabel('iteration');
    ylabel('cost');
    title('cost, and the rank in use');
end

function draw_fit(Y, info)
    both = [info.distances, edmc.predict(Y, info.pairs(:, 1), info.pairs(:, 2))];
    given = ~isnan(info.distances);
    key = draw_groups(both, {sample(find(given & ~info.outliers)), [], find(given & info.outliers)}, ...
                      {'', '', '(orange: outliers)'});
    xlabel('given distance');
    ylabel('fitted distance');
    title(strtrim(['fit ' key]));
end

function key = draw_groups(coordinates, groups, names)
    % The key is text, since a legend would hide points.
    markers = {'.', '^', 'o'};
    sizes = [6 5 4];
    used = find(~cellfun(@isempty, groups));
    for k = used
        columns = num2cell(coordinates(groups{k}, :), 1);
        line(columns{:}, 'LineStyle', 'none', 'Marker', markers{k}, 'MarkerSize', sizes(k), ...
             'Color', colour(k), 'MarkerFaceColor', colour(k));
    end
    grid('on');
    box('on');
    key = strjoin(names(used(used > 1)), ', ');
end

function rgb = colour(k)
    colours = [0 0.45 0.7; 0 0 0; 0.84 0.37 0];
    rgb = colours(k, :);
end

function rows = sample(rows)
    rows = rows(1:max(ceil(numel(rows) / 20000), 1):end);
end
