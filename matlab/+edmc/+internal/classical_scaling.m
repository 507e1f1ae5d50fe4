function [Y, strain] = classical_scaling(table, p)
%CLASSICAL_SCALING The P-dimensional points whose inner products are nearest to those that a full TABLE implies.
%   STRAIN is the norm of the difference over that of the table's inner products.

    if any(isnan(table.values)) || any(table.weights ~= max(table.weights)) || any(table.weights <= 0)
        error('edmc:invalidOption', 'Criterion ''strain'' needs every value, at equal weights; ''metricstress'' does not');
    elseif ~all(isfinite(table.values))
        error('edmc:invalidInput', 'D holds Inf; a dissimilarity must be finite');
    elseif ~(isnumeric(p) && isscalar(p) && any(p == 1:table.count))
        error('edmc:invalidOption', 'p must be a whole number from 1 to the %d points', table.count);
    end
    % Squares of shares of the largest value cannot overflow.
    unit = max([table.values, realmin()]);
    products = zeros(table.count);
    products(tril(true(table.count), -1)) = -0.5 * (table.values / unit).^2;
    products = products + products';
    products = products - mean(products, 1) - mean(products, 2) + mean(products(:));
    [directions, sizes] = eig((products + products') / 2);
    [sizes, order] = sort(diag(sizes), 'descend');
    kept = max(sizes, 0) .* ((1:table.count)' <= p);
    Y = unit * directions(:, order(1:p)) .* sqrt(kept(1:p))';
    strain = norm(sizes - kept) / max(norm(sizes), realmin());
end
