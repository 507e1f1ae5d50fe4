function [P, ambiguous] = place(Y, D)
%EDMC.PLACE Locate new points against solved ones.
%   P = EDMC.PLACE(Y, D) returns one new point for each row of D, by least
%   squares. D(k, j) is the plain distance from new point k to row j of Y. NaN is
%   missing, as is an absent entry of a sparse D. Y does not move.
%
%   [P, AMBIGUOUS] = EDMC.PLACE(Y, D) also marks the new points for which another
%   position fits as well, within the noise. Without that output, they raise the
%   warning edmc:ambiguous.
%
%   Example:
%     P = edmc.place([0 0; 3 0; 0 4], [5 4 3]);
%
%   See also EDMC.SOLVE.

    if nargin < 2
        error('edmc:invalidInput', 'expected the points Y and the distances D');
    end
    data.Y = edmc.internal.as_matrix(Y, 'Y');
    D = edmc.internal.as_real(D, 'D');
    if size(D, 2) ~= size(Y, 1)
        error('edmc:invalidInput', 'the size of D is %d-by-%d; it needs a column for each of the %d rows of Y', ...
              size(D, 1), size(D, 2), size(Y, 1));
    end
    if issparse(D)
        [data.I, data.J, data.d] = find(D);
    else
        [data.I, data.J] = find(~isnan(D));
        data.d = D(~isnan(D));
    end
    data.n = size(D, 1);
    [P, ambiguous] = edmc.internal.call('place', data, {});
    if nargout < 2 && any(ambiguous)
        warning('edmc:ambiguous', ['%d of %d new points are ambiguous, the first in row %d; each needs ' ...
                                   'distances to at least %d well-spread points'], ...
                nnz(ambiguous), data.n, find(ambiguous, 1), size(Y, 2) + 1);
    end
end
