function [data, settings] = parse_arguments(varargin)
%PARSE_ARGUMENTS Turn the arguments of EDMC.SOLVE into the gateway's data and settings.

    if nargin == 0
        error('edmc:invalidInput', 'no distances were given; see help edmc.solve');
    end
    is_list = nargin > 1 && ~isstruct(varargin{2}) && ...
              (~edmc.internal.is_text(varargin{2}) || edmc.internal.is_text(varargin{1}));
    if is_list && nargin < 3
        error('edmc:invalidInput', ['a list of pairs needs I, J and the distances; to give a matrix its ' ...
                                    'dimension, write ''Rank'' before the number']);
    end
    names = {'Squared', 'Verbose', 'Layout', 'Weights', 'Sigma', 'Lower', 'Upper', 'Anchors', 'AnchorPositions', ...
             'AnchorSigma', 'Region', 'Radii', 'Chirality', 'OffsetPoints', 'Start'};
    [data, settings] = edmc.internal.split_options(varargin(2 + 2 * is_list:end), names);
    for name = {'Weights', 'Sigma', 'Lower', 'Upper'}
        data.(name{1}) = edmc.internal.as_real(data.(name{1}), name{1});
    end
    for name = {'AnchorPositions', 'AnchorSigma', 'Region', 'Start'}
        data.(name{1}) = edmc.internal.as_matrix(data.(name{1}), name{1});
    end
    data.AnchorSigma = for_each_coordinate(data.AnchorSigma, size(data.AnchorPositions));
    data.labels = cell(0, 1);
    data = with_distances(data, varargin(1:1 + 2 * is_list));
    if islogical(data.Anchors)
        data.Anchors = find(data.Anchors);
    end
    data.Anchors = edmc.internal.as_vector(data.Anchors, 'Anchors');
    if islogical(data.OffsetPoints) && ~isempty(data.OffsetPoints)
        data.OffsetPoints = find(data.OffsetPoints);
        if isempty(data.OffsetPoints)
            error('edmc:invalidInput', 'OffsetPoints is all false; mark a point, or leave Offset unset');
        end
    end
    data.OffsetPoints = edmc.internal.as_vector(data.OffsetPoints, 'OffsetPoints');
    data.Radii = edmc.internal.as_vector(data.Radii, 'Radii');
    data.Chirality = edmc.internal.as_matrix(data.Chirality, 'Chirality');
    data.squared = edmc.internal.as_flag(data.Squared, 'Squared');
    data.display = 3 * edmc.internal.as_flag(data.Verbose, 'Verbose');
end

function data = with_distances(data, arrays)
    % The gateway knows the layouts by their places here, from 0.
    layouts = {'list', 'auto', 'rectangular'};
    if isempty(data.Layout)
        data.Layout = 'auto';
    elseif ~edmc.internal.is_text(data.Layout) || ~any(strcmpi(data.Layout, layouts))
        error('edmc:invalidOption', 'Layout must be ''auto'', ''list'' or ''rectangular''');
    end
    data.layout = find(strcmpi(data.Layout, layouts)) - 1;
    if numel(arrays) == 3
        if data.layout == 2
            error('edmc:invalidOption', 'Layout ''rectangular'' takes one table, and not I, J and d');
        end
        data.layout = 0;
        data = edmc.internal.read_list(data, arrays{:});
        return
    end
    data.d = edmc.internal.as_real(arrays{1}, 'D');
    if data.layout == 0
        if size(data.d, 2) ~= 3
            error('edmc:invalidInput', 'Layout ''list'' needs three columns, [i j d]; D has %d', size(data.d, 2));
        end
        data = edmc.internal.read_list(data, data.d(:, 1), data.d(:, 2), data.d(:, 3));
    end
end

function sigma = for_each_coordinate(sigma, shape)
    if numel(sigma) > 1 && prod(shape) > 0
        if ~all(size(sigma) == shape | size(sigma) == 1)
            error('edmc:invalidInput', ['AnchorSigma is %d-by-%d; it must be %d-by-%d like AnchorPositions, a ' ...
                                        'column for the anchors, a row for the axes, or one number'], ...
                  size(sigma, 1), size(sigma, 2), shape(1), shape(2));
        end
        sigma = zeros(shape) + sigma;
    end
end
