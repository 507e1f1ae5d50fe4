% Maps twelve hues from made-up ratings of how unlike they look. Ratings level off, as judgements
% do: hues that lie far apart all look very different. So only their order is true.

names = {'red', 'orange', 'amber', 'yellow', 'lime', 'green', 'teal', 'cyan', 'azure', 'blue', 'violet', 'rose'};
angles = [0 25 45 65 95 130 165 190 215 250 290 330]' * pi / 180;
hues = [cos(angles), sin(angles)];
[I, J] = find(tril(true(12), -1));
whims = 0.1 * sin(37 * I + 11 * J.^2);
ratings = 9 * (1 - exp(-1.5 * (edmc.predict(hues, I, J) + whims)));

for p = 1:3
    [~, by_order] = edmc.mdscale(ratings', p);
    [~, by_value] = edmc.mdscale(ratings', p, 'Criterion', 'metricstress');
    fprintf('%d-D: stress %.3f by order, %.3f by value\n', p, by_order, by_value);
end
[Y, info] = edmc.solve(names(I), names(J), ratings, 'Rank', 2, 'Scale', 'ordinal');
edmc.plot(Y, info);
