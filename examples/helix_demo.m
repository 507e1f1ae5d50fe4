function helix_demo(picture)
%HELIX_DEMO Recover the paper's helix from 15% of its distances, and save a PICTURE of it.

    rand('state', 1); %#ok<RAND>
    t = linspace(0, 2 * pi, 121)';
    X = [4 * cos(3 * t), 4 * sin(3 * t), 2 * t];
    [I, J] = find(tril(rand(121) < 0.15, -1));
    d = edmc.predict(X, I, J);

    started = tic();
    [Y, info] = edmc.solve(I, J, d);
    seconds = toc(started);

    % The points are known up to a rigid motion, so turn them onto the helix before comparing.
    X = X - mean(X);
    [U, ~, V] = svd(Y' * X, 0);
    Y = Y * U * V';
    fprintf('%d points from %d of their %d distances\n', 121, numel(d), 121 * 60);
    fprintf('dimension %d, error %.1e, time %.3f s\n', info.rank, norm(Y - X, 'fro') / norm(X, 'fro'), seconds);
    assert(info.rank == 3 && norm(Y - X, 'fro') < 1e-6);

    state = warning('off', 'all');
    restore = onCleanup(@() warning(state));
    window = figure('Visible', 'off', 'PaperUnits', 'inches', 'PaperPosition', [0 0 14 4.5]);
    edmc.plot(Y, info);
    if exist('OCTAVE_VERSION', 'builtin')
        % This device needs neither a display nor Ghostscript.
        print(window, picture, '-dpngcairo', '-r100');
    else
        print(window, picture, '-dpng');
    end
    close(window);
    fprintf('picture saved as %s\n', picture);
end
