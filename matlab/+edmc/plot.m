function handle = plot(Y, info)
%EDMC.PLOT Show a solution: its points, the evidence for its rank, and its fit.
%   EDMC.PLOT(Y, INFO) draws three panels in the current figure, from the outputs
%   of EDMC.SOLVE:
%     - the points, on their first three axes, with anchors and loose points
%       marked. Up to 60 points are labelled. In the plane, 'Uncertainty' adds
%       the 95% error ellipses of up to 300, enlarged by the factor shown.
%       With 'Samples', the other answers are drawn in grey.
%     - the noise that each rank tried would imply; the right rank is where that
%       stops falling. If only one was tried, the spread along each axis.
%     - fitted against given distances, with outliers marked. With 'Scale' 'ordinal'
%       this is the Shepard diagram: fitted distances against the values, and the
%       line of the disparities, which never falls.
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
    fields = {'loose', 'anchors', 'rank_trials', 'pairs', 'distances', 'outliers'};
    if nargin > 1 && ~(isscalar(info) && all(isfield(info, fields)) && numel(info.loose) == size(Y, 1))
        error('edmc:invalidInput', 'info must be what edmc.solve returned with these points');
    end
    figure_handle = clf();
    if nargin < 2
        draw_points(Y, struct('anchors', [], 'loose', []));
    else
        new_panel([0.09 0.13 0.50 0.79]);
        draw_points(Y, info);
        new_panel([0.73 0.64 0.23 0.28]);
        draw_rank(Y, info.rank_trials);
        new_panel([0.73 0.13 0.23 0.28]);
        draw_fit(Y, info);
    end
    if nargout > 0
        handle = figure_handle;
    end
end

function new_panel(position)
    % In a window of the default size, larger letters would run into the next panel.
    axes('Position', position, 'FontSize', 8);
end

function draw_points(Y, info)
    rank = size(Y, 2);
    Y(:, end + 1:2) = 0;
    shown = Y(:, 1:min(end, 3));
    has_samples = isfield(info, 'samples') && size(info.samples, 3) > 1;
    if has_samples
        % The axes must hold them too.
        Y = [Y; draw_samples(info, size(Y, 2))];
    end
    % The samples say more than the marks of loose points, which would hide them.
    key = draw_groups(shown, {sample((1:size(shown, 1))'), info.anchors, find(info.loose & ~has_samples)}, ...
                      {'', 'black: anchors', 'orange: loose'});
    if rank == 2 && isfield(info, 'covariance') && ~isempty(info.covariance) && size(shown, 1) <= 300
        key = [key, draw_ellipses(shown, info.covariance)];
    end
    if has_samples
        key{end + 1} = sprintf('grey: %d more samples', size(info.samples, 3) - 1);
    end
    if isfield(info, 'labels') && size(shown, 1) <= 60
        draw_labels(shown, info.labels);
    end
    if rank >= 3
        % A cube keeps the proportions, in every graphics toolkit.
        [low, high] = deal(min(Y(:, 1:3), [], 1), max(Y(:, 1:3), [], 1));
        limits = (low + high) / 2 + 0.51 * max([high - low, realmin()]) * [-1; 1];
        axis(limits(:)');
        view(-35, 25);
    else
        margin = 0.12 * max([max(Y, [], 1) - min(Y, [], 1), realmin()]);
        limits = [min(Y, [], 1) - margin; max(Y, [], 1) + margin];
        if all(diff(limits) > 0)
            axis(limits(:)');
        end
        daspect([1 1 1]);
    end
    title(sprintf('%d points, rank %d', size(shown, 1), rank));
    xlabel(strjoin(key, ', '));
end

function others = draw_samples(info, columns)
    others = reshape(permute(info.samples(:, :, 2:end), [1 3 2]), [], info.rank);
    others(:, end + 1:columns) = 0;
    shown = num2cell(others(sample((1:size(others, 1))'), 1:min(end, 3)), 1);
    line(shown{:}, 'LineStyle', 'none', 'Marker', '.', 'MarkerSize', 4, 'Color', [0.7 0.7 0.7], 'Tag', 'samples');
end

function draw_labels(Y, labels)
    for k = 1:size(Y, 1)
        name = sprintf('%d', k);
        if k <= numel(labels)
            name = labels{k};
        end
        place = num2cell(Y(k, :));
        text(place{:}, edmc.internal.figure_text([' ' name], gcf()), 'Interpreter', 'none', 'VerticalAlignment', 'bottom', 'FontSize', 8);
    end
end

function key = draw_ellipses(Y, covariance)
    % A point in the plane lies within this many standard deviations with a chance of 95%.
    reach = sqrt(-2 * log(0.05));
    sizes = reach * sqrt(reshape(covariance(1, 1, :) + covariance(2, 2, :), 1, []));
    drawn = find(isfinite(sizes) & sizes > 0);
    key = {};
    if isempty(drawn)
        return
    end
    room = max(1, 0.12 * max(max(Y, [], 1) - min(Y, [], 1)) / max(sizes(drawn)));
    factor = [1 2 5] * 10^floor(log10(room));
    factor = max([1, factor(factor <= room)]);
    angles = [linspace(0, 2 * pi, 41), NaN]';
    outlines = cell(size(Y, 1), 1);
    for k = drawn
        [directions, variances] = eig((covariance(:, :, k) + covariance(:, :, k)') / 2);
        outlines{k} = Y(k, :) + factor * reach * [cos(angles), sin(angles)] * sqrt(max(variances, 0)) * directions';
    end
    outlines = vertcat(outlines{:});
    line(outlines(:, 1), outlines(:, 2), 'Color', colour(1), 'Tag', 'ellipses');
    key = {sprintf('95%% ellipses x%g', factor)};
end

function draw_rank(Y, trials)
    rank = size(Y, 2);
    if numel(trials.rank) > 1
        % A rank with no spare pair fits any values, so it says nothing of the noise.
        [ranks, heights, names] = deal(trials.rank, trials.sigma, {'evidence for the rank', 'rank', 'implied noise'});
    else
        heights = svd(Y - mean(Y, 1)) / sqrt(size(Y, 1));
        [ranks, names] = deal((1:numel(heights))', {'spread of the points', 'axis', 'standard deviation'});
    end
    % A logarithmic axis has no place for 0.
    top = max([heights; realmin() * 1e20]);
    heights(heights < 1e-8 * top) = 1e-8 * top;
    limits = 10.^[floor(log10(min([heights; top])) - 0.1), ceil(log10(top) + 0.1)];
    line(ranks, heights, 'Color', colour(1), 'Marker', '.', 'MarkerSize', 10);
    line([rank rank], limits, 'Color', colour(3), 'LineStyle', '--');
    for unchecked = ranks(isnan(heights))'
        text(unchecked, 1.2 * limits(1), 'no spare pair', 'Rotation', 90, 'FontSize', 8);
    end
    decades = round(log10(limits(1))):round(log10(limits(2)));
    set(gca(), 'YScale', 'log', 'YLim', limits .* [0.99 1.01], 'YTick', 10.^decades(1:ceil(end / 4):end), ...
        'XLim', [min(ranks) - 0.5, max([ranks; rank]) + 0.5], 'XTick', ranks(1:ceil(end / 6):end), 'Box', 'on');
    title(names{1});
    xlabel(names{2});
    ylabel(names{3});
end

function draw_fit(Y, info)
    if isfield(info, 'ordinal') && info.ordinal
        draw_shepard(Y, info);
        return
    end
    both = [given_distances(info), edmc.predict(Y, info.pairs(:, 1), info.pairs(:, 2))];
    given = ~isnan(info.distances);
    key = draw_groups(both, {sample(find(given & ~info.outliers)), [], find(given & info.outliers)}, ...
                      {'', '', '(orange: outliers)'});
    thin_ticks();
    xlabel('given distance');
    ylabel('fitted distance');
    title(strjoin([{'fit'}, key], ' '));
end

function draw_shepard(Y, info)
    shown = sample(find(~isnan(info.disparities)));
    both = [info.distances(shown), edmc.predict(Y, info.pairs(shown, 1), info.pairs(shown, 2))];
    draw_groups(both, {(1:numel(shown))'}, {''});
    steps = sortrows([info.distances(shown), info.disparities(shown)]);
    line(steps(:, 1), steps(:, 2), 'Color', colour(3), 'LineWidth', 1.5, 'Tag', 'disparities');
    thin_ticks();
    xlabel('given value');
    ylabel('fitted distance');
    title(sprintf('stress %.3f', info.stress));
end

function thin_ticks()
    for name = {'XTick', 'YTick'}
        ticks = get(gca(), name{1});
        set(gca(), name{1}, ticks(1:max(ceil(end / 4), 1):end));
    end
end

function distances = given_distances(info)
    % An INFO that was saved without these fields has plain distances.
    distances = info.distances;
    if isfield(info, 'offset')
        distances = distances - info.offset;
    end
    if isfield(info, 'scale')
        distances = distances / info.scale;
    end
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
    key = names(used(used > 1));
end

function rgb = colour(k)
    colours = [0 0.45 0.7; 0 0 0; 0.84 0.37 0];
    rgb = colours(k, :);
end

function rows = sample(rows)
    rows = rows(1:max(ceil(numel(rows) / 20000), 1):end);
end
