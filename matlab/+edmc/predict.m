function d = predict(Y, I, J)
%EDMC.PREDICT Distances between chosen points.
%   D = EDMC.PREDICT(Y, I, J) returns the plain distances between rows I and
%   rows J of Y, in the shape of I. Either of I and J may be a single index.
%
%   Example:
%     d = edmc.predict([0 0; 3 0; 0 4], [1 2], 3);
%
%   See also EDMC.SOLVE, EDMC.COMPLETE.

    if nargin < 3
        error('edmc:invalidInput', 'expected the points Y and the indices I and J');
    end
    Y = edmc.internal.as_matrix(Y, 'Y');
    I = checked_indices(I, 'I', size(Y, 1));
    J = checked_indices(J, 'J', size(Y, 1));
    shape = size(I);
    if isscalar(I)
        shape = size(J);
    elseif ~isscalar(J) && numel(I) ~= numel(J)
        error('edmc:invalidInput', 'I and J must have one length; they have %d and %d', numel(I), numel(J));
    end
    d = reshape(edmc.internal.row_norms(Y(I(:), :) - Y(J(:), :)), shape);
end

function indices = checked_indices(indices, name, n)
    indices = edmc.internal.as_matrix(indices, name);
    bad = find(~(indices >= 1 & indices <= n & indices == fix(indices)), 1);
    if ~isempty(bad)
        error('edmc:invalidInput', '%s(%d) is %.15g; an index must be a whole number from 1 to %d', ...
              name, bad, indices(bad), n);
    end
end
