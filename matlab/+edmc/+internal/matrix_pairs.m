function data = matrix_pairs(D, own)
%MATRIX_PAIRS The list of pairs in a square, sparse or pdist array D.
%   OWN has the Weights, Lower and Upper that go with it, each empty, one number
%   or of the size of D. The pairs come in the order of D(:).

    D = edmc.internal.as_real(D, 'D');
    if isempty(D)
        error('edmc:invalidInput', 'D is empty');
    end
    names = {'Weights', 'Lower', 'Upper'};
    for name = names
        extra = edmc.internal.as_real(own.(name{1}), name{1});
        if numel(extra) > 1 && ~isequal(size(extra), size(D)) && ~(isvector(extra) && isvector(D) && numel(extra) == numel(D))
            error('edmc:invalidInput', 'the size of %s is %d-by-%d; it must be that of D, %d-by-%d', ...
                  name{1}, size(extra), size(D));
        end
        own.(name{1}) = extra;
    end

    if isvector(D)
        [data.n, data.I, data.J] = pdist_pairs(numel(D));
        rows = (1:numel(D))';
        columns = ones(size(rows));
        D = D(:);
        if issparse(D)
            D = full(D);
            D(D == 0) = NaN;
        end
    elseif size(D, 1) == size(D, 2)
        data.n = size(D, 1);
        [rows, columns] = square_pairs(D, own);
        [data.I, data.J] = deal(rows, columns);
    else
        error('edmc:invalidInput', 'the size of D is %d-by-%d; it must be square, or a pdist vector', size(D));
    end

    data.d = entries(D, rows, columns, NaN);
    if ~isvector(D) && ~issparse(D)
        % A pair that only a bound brought in may lie in the unused triangle.
        data.d(~entries(given(D), rows, columns, false)) = NaN;
        warn_of_zeros(data.d, own.Weights, rows, columns);
    end
    absent = [0, NaN, NaN];
    for k = 1:numel(names)
        extra = own.(names{k});
        if isscalar(extra)
            extra = repmat(full(extra), size(rows));
        elseif isvector(extra) && ~isempty(extra)
            extra = entries(extra(:), rows, columns, absent(k));
        elseif ~isempty(extra)
            extra = entries(both_triangles(extra), rows, columns, absent(k));
        end
        data.(names{k}) = extra;
    end
    if ~isempty(data.Weights)
        % A missing pair needs no weight.
        data.Weights(isnan(data.d) & isnan(data.Weights)) = 0;
    end
end

function [n, I, J] = pdist_pairs(count)
    n = round((1 + sqrt(1 + 8 * count)) / 2);
    if n * (n - 1) / 2 ~= count
        error('edmc:invalidInput', 'the length of D is %d; a pdist vector has n(n-1)/2 entries, and a matrix is square', count);
    end
    [I, J] = find(tril(true(n), -1));
end

function [rows, columns] = square_pairs(D, own)
    [known, mirrored] = deal(given(D), true);
    for array = {D, own.Weights, own.Lower, own.Upper}
        mirrored = mirrored && (numel(array{1}) <= 1 || is_symmetric(array{1}));
    end
    for bound = {own.Lower, own.Upper}
        if numel(bound{1}) > 1
            % Neither 0 nor Inf bounds anything. No negation here, which would fill a sparse array.
            known = known | (given(bound{1}) & ((bound{1} ~= 0) ~= isinf(bound{1})));
        end
    end
    % Two equal triangles are one set of measurements, not two.
    if mirrored
        known = tril(known);
    end
    [rows, columns] = find(known);
    % The diagonal says nothing, unless it is wrong.
    diagonal = full(diag(D));
    useful = rows ~= columns | (diagonal(rows) ~= 0 & ~isnan(diagonal(rows)));
    rows = rows(useful);
    columns = columns(useful);
end

function known = given(A)
    % The entries of a square array that say something.
    if issparse(A)
        known = (A ~= 0) ~= isnan(A);
        return
    end
    known = ~isnan(A);
    [below, above] = used_triangles(A);
    if above && ~below
        known = triu(known);
    elseif below && ~above
        known = tril(known);
    end
end

function [below, above] = used_triangles(A)
    said = (A ~= 0) ~= isnan(A);
    below = nnz(tril(said, -1)) > 0;
    above = nnz(triu(said, 1)) > 0;
end

function A = both_triangles(A)
    [below, above] = used_triangles(A);
    if above && ~below
        A = triu(A) + triu(A, 1)';
    elseif below && ~above
        A = tril(A) + tril(A, -1)';
    end
end

function yes = is_symmetric(A)
    yes = nnz((A ~= A') ~= (isnan(A) & isnan(A'))) == 0;
end

function values = entries(A, rows, columns, absent)
    values = full(A(sub2ind(size(A), rows, columns)));
    if issparse(A)
        values(values == 0) = absent;
    end
end

function warn_of_zeros(d, weights, rows, columns)
    if numel(weights) > 1
        d = d(entries(both_triangles(weights), rows, columns, 0) ~= 0);
    end
    zeros_count = nnz(d == 0);
    if zeros_count > 2 && zeros_count > 0.05 * nnz(~isnan(d))
        warning('edmc:manyZeros', ['%d of the %d distances in D are 0, which says that those points ' ...
                                   'coincide; if they are missing, mark them with NaN'], zeros_count, nnz(~isnan(d)));
    end
end
