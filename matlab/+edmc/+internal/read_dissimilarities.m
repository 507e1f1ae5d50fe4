function table = read_dissimilarities(D, W)
%READ_DISSIMILARITIES The arrays of EDMC.MDSCALE as rows in the order of pdist.
%   TABLE has values, weights (empty if W is), count (of points), is_square and shape (of D).

    D = without_rounding(with_gaps(edmc.internal.as_real(D, 'D')));
    W = edmc.internal.as_matrix(W, 'Weights');
    if isempty(W)
        W = [];
    end
    table = struct('values', D(:)', 'weights', W(:)', 'shape', size(D), 'is_square', ~isvector(D), ...
                   'count', (1 + sqrt(1 + 8 * numel(D))) / 2);
    if ~isempty(W) && ~isequal(size(W), size(D))
        error('edmc:invalidInput', 'Weights is %d-by-%d; it must be %d-by-%d like D', size(W, 1), size(W, 2), size(D, 1), size(D, 2));
    elseif table.is_square && size(D, 1) == size(D, 2) && ~isempty(D)
        table.count = size(D, 1);
        table.values = lower_triangle(as_dissimilarities(D), 'D');
        table.weights = lower_triangle(W, 'Weights');
    elseif table.is_square || table.count ~= round(table.count)
        error('edmc:invalidInput', 'D is %d-by-%d; it must be square, or a row of n(n-1)/2 values as from pdist', size(D, 1), size(D, 2));
    end
    negative = find(D < 0, 1);
    if ~isempty(negative) && ~(table.is_square && holds_similarities(D))
        [row, column] = ind2sub(size(D), negative);
        error('edmc:invalidInput', 'D(%d, %d) is %g; a dissimilarity cannot be negative', row, column, D(negative));
    end
end

function D = with_gaps(D)
    if issparse(D)
        D = full(D);
        is_absent = D == 0;
        if ~isvector(D)
            is_absent(1:size(D, 1) + 1:end) = false;
        end
        D(is_absent) = NaN;
    end
end

function D = without_rounding(D)
    % A whole number is never rounding error: -1 is a placeholder in any units.
    D(D < 0 & D ~= round(D) & D >= -rounding() * max([0; reshape(D(isfinite(D)), [], 1)])) = 0;
end

function holds = holds_similarities(D)
    holds = all(abs(diag(D) - 1) <= rounding());
end

function D = as_dissimilarities(D)
    if holds_similarities(D)
        [row, column] = find(D > 1 + rounding(), 1);
        if ~isempty(row)
            error('edmc:invalidInput', 'D has ones on its diagonal, so it holds similarities, but D(%d, %d) is above 1', row, column);
        end
        D(D > 1) = 1;
        D = sqrt(1 - D);
    else
        row = find(abs(diag(D)) > rounding() * max(abs(D(isfinite(D)))), 1);
        if ~isempty(row)
            error('edmc:invalidInput', 'D(%d, %d) is %g; the diagonal must be all zeros, or all ones for similarities', row, row, D(row, row));
        end
    end
end

function values = lower_triangle(A, name)
    [row, column] = find(abs(A - A') > rounding() * max([0; abs(A(isfinite(A)))]) | isnan(A) ~= isnan(A'), 1);
    if ~isempty(row)
        error('edmc:invalidInput', '%s(%d, %d) differs from %s(%d, %d); the matrix must be symmetric', name, row, column, name, column, row);
    end
    values = A(tril(true(size(A)), -1))';
end

function share = rounding()
    % A table may have been worked out in single precision.
    share = 10 * double(eps('single'));
end
