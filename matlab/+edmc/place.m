function [P, ambiguous, std_error, outliers, offsets, offsets_std_error] = place(Y, D, varargin)
%EDMC.PLACE Locate new points against solved ones.
%   P = EDMC.PLACE(Y, D) returns one new point for each row of D, by least
%   squares. D(k, j) is the plain distance from new point k to row j of Y. NaN is
%   missing, as is an absent entry of a sparse D. Noise may have put a distance
%   a little below 0. Y does not move.
%
%   [P, AMBIGUOUS] = EDMC.PLACE(Y, D) also marks the new points for which another
%   position fits as well, within the noise. Without that output, they raise the
%   warning edmc:ambiguous.
%
%   [P, AMBIGUOUS, STD_ERROR] = EDMC.PLACE(Y, D, NAME, VALUE, ...) also returns the
%   standard error of each coordinate, and takes what else is known:
%     Sigma            the standard deviation of each entry of D, or one for all
%     Region           two rows: the least and the greatest coordinates
%     AnchorPositions  a row for each new point, or one for all, with NaN for
%                      each coordinate that is not known
%     Anchors          the new points that those rows are for; by default all
%     Offset           'each' if one unknown constant is in each row of D, as in
%                      time differences and pseudoranges; 'common' if in all
%     Robust           true to find wild distances and place without them
%     Threads          how many to use; by default, maxNumCompThreads
%
%   [P, AMBIGUOUS, STD_ERROR, OUTLIERS] = EDMC.PLACE(...) also marks the entries of
%   D that Robust left out. Distances that fit badly raise edmc:poorFit, and
%   those that seem to hold an offset or a scale edmc:systematic.
%
%   [P, AMBIGUOUS, STD_ERROR, OUTLIERS, OFFSETS, OFFSETS_STD_ERROR] = EDMC.PLACE(...)
%   also returns the offset in each row of D, and its standard error.
%
%   Example:
%     P = edmc.place([0 0; 3 0; 0 4], [5 4 3]);
%     [P, ~, e] = edmc.place([0 3; 3 3], [3 3], 'Sigma', 0.1, 'Region', [-Inf -Inf; Inf 3]);
%
%   See also EDMC.SOLVE.

    if nargin < 2
        error('edmc:invalidInput', 'expected the points Y and the distances D');
    end
    names = {'Sigma', 'Region', 'Anchors', 'AnchorPositions', 'Offset', 'Robust', 'Threads'};
    [data, unknown] = edmc.internal.split_options(varargin, names);
    if ~isempty(unknown)
        error('edmc:invalidOption', 'unknown option ''%s''; edmc.place takes %s', unknown{1}, strjoin(names, ', '));
    end
    data.Y = edmc.internal.as_matrix(Y, 'Y');
    data.Region = edmc.internal.as_matrix(data.Region, 'Region');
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
    data.known = known_coordinates(data);
    data.Sigma = edmc.internal.as_real(data.Sigma, 'Sigma');
    if isequal(size(data.Sigma), size(D))
        data.Sigma = data.Sigma(sub2ind(size(D), data.I, data.J));
    elseif numel(data.Sigma) > 1
        error('edmc:invalidInput', 'Sigma must have the size of D, or be one number');
    end
    data.Sigma = full(data.Sigma);
    robust = edmc.internal.as_flag(data.Robust, 'Robust');
    settings = {'robust', 'uncertainty', 'threads'; robust, double(nargout > 2), edmc.internal.as_matrix(data.Threads, 'Threads')};
    if ~isempty(data.Offset)
        if ~edmc.internal.is_text(data.Offset) || ~any(strcmpi(data.Offset, {'none', 'common', 'each'}))
            error('edmc:invalidOption', 'Offset must be ''none'', ''common'' or ''each''');
        end
        settings(:, end + 1) = {'placement_offset'; char(data.Offset)};
    end
    [P, warnings, details] = edmc.internal.call('place', data, settings);
    edmc.internal.raise_warnings(warnings, {});
    ambiguous = details.ambiguous;
    std_error = details.std_error;
    offsets = details.offsets;
    offsets_std_error = details.offsets_std_error;
    if isempty(std_error)
        std_error = nan(size(P));
        offsets_std_error = nan(size(offsets));
    end
    if nargout > 3
        outliers = sparse(data.I(details.outliers), data.J(details.outliers), true, size(D, 1), size(D, 2));
        if ~issparse(D)
            outliers = full(outliers);
        end
    end
    if nargout < 2 && any(ambiguous)
        warning('edmc:ambiguous', ['%d of %d new points are ambiguous, the first in row %d; each needs ' ...
                                   'distances to at least %d well-spread points'], ...
                nnz(ambiguous), data.n, find(ambiguous, 1), size(Y, 2) + 1 + strcmpi(data.Offset, 'each'));
    end
end

function known = known_coordinates(data)
    given = edmc.internal.as_matrix(data.AnchorPositions, 'AnchorPositions');
    known = [];
    if isempty(given) && isempty(data.Anchors)
        return
    elseif isempty(data.Anchors)
        data.Anchors = 1:data.n;
    elseif islogical(data.Anchors)
        data.Anchors = find(data.Anchors);
    end
    rows = edmc.internal.as_vector(data.Anchors, 'Anchors');
    bad = find(~ismember(rows, 1:data.n), 1);
    if ~isempty(bad)
        error('edmc:invalidInput', 'Anchors(%d) is %g; it must be a row of D, from 1 to %d', bad, rows(bad), data.n);
    elseif ~any(size(given, 1) == [1, numel(rows)])
        error('edmc:invalidInput', 'AnchorPositions has %d rows for %d new points; give one for each, or one for all', ...
              size(given, 1), numel(rows));
    end
    known = nan(data.n, size(given, 2));
    known(rows, :) = zeros(numel(rows), 1) + given;
end
