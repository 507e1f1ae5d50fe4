% Six ultra-wideband anchors on a ceiling range to each other, and then to tags below.
% The hall is made up. Every range has 3 cm of noise, and 22 cm of antenna delay.

names = {'door'; 'desk'; 'dock'; 'rack'; 'lift'; 'bay'};
truth = [0 0 3; 18 0 3.2; 20 11 3; 1 12 2.8; 9 5 3.1; 11 13 3];
tags = [4 3 1; 15 8 0.5; 8 10 1.2];
noise = 0.03;
delay = 0.22;

% Calibration. The heights are taped, the door is the origin, the desk is on the x axis,
% and the hall lies to its left. Each pair ranges in both directions.
[I, J] = find(~eye(6));
ranges = edmc.predict(truth, I, J) + delay + noise * randn(size(I));
known = [0 0; NaN 0; nan(4, 2)];
[Y, info] = edmc.solve(names(I), names(J), ranges, 'Anchors', names, 'AnchorPositions', [known, truth(:, 3)], ...
                       'Region', [0 0 0; Inf Inf Inf], 'Offset', 'common', 'Sigma', noise, 'Uncertainty', true);
[~, rows] = ismember(names, info.labels);
anchors = Y(rows, :);
fprintf('antenna delay %.2f m; anchors to within %.2f m\n', info.offset, max(info.std_error(:)));

% Tracking. Without the region, each tag could as well be above the ceiling.
[tag, anchor] = ndgrid(7:9, 1:6);
ranges = edmc.predict([truth; tags], tag, anchor) + delay + noise * randn(size(tag));
[P, ambiguous, std_error] = edmc.place(anchors, ranges - info.offset, 'Sigma', noise, ...
                                       'Region', [-Inf -Inf 0; Inf Inf 2.5]);
fprintf('tag at %5.2f %5.2f %5.2f, give or take %.2f %.2f %.2f\n', [P, std_error]');
assert(abs(info.offset - delay) < 0.1 && ~any(ambiguous) && max(abs(P(:) - tags(:))) < 0.6);
