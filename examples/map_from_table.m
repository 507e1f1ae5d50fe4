% A map from a table of road distances that has gaps and one misprint.
% The towns are made up; roads are up to 4% longer than the straight line.

rng(2);
n = 25;
towns = 500 * rand(n, 2);
[from, to] = ndgrid(1:n);
roads = triu(round(edmc.predict(towns, from, to) .* (1 + 0.04 * rand(n))), 1);
roads(triu(rand(n) < 0.3, 1)) = NaN;
roads(3, 17) = 2940;

[table, info] = edmc.complete(roads, 'Robust', true);

gaps = isnan(roads);
miss = table(gaps) - 1.02 * edmc.predict(towns, from(gaps), to(gaps));
fprintf('%d dimensions; %d gaps filled to within %.0f km\n', info.rank, nnz(gaps), max(abs(miss)));
fprintf('suspect entry: towns %d and %d\n', info.pairs(info.outliers, :)');
assert(info.rank == 2 && max(abs(miss)) < 20 && ismember([3 17], info.pairs(info.outliers, :), 'rows'));
