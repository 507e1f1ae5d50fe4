function names_are_drawn_as_typed()
%NAMES_ARE_DRAWN_AS_TYPED Read awkward names back from a picture of EDMC.PLOT.

    typed = {'a`echo b`c'; 'pipe 6"'; 'C:\new\'; 'x_1^2 {@y}'; ['two' newline() 'lines']; ['caf' char(233)]; '%s $1 #2'};
    [I, J] = find(tril(true(numel(typed)), -1));
    [Y, info] = edmc.solve(typed(I), typed(J), edmc.predict(rand(numel(typed), 2), I, J));
    window = figure('Visible', 'off');
    closer = onCleanup(@() close(window));
    edmc.plot(Y, info);
    if ~exist('OCTAVE_VERSION', 'builtin')
        drawn = get(findobj(window, 'Type', 'text', 'Interpreter', 'none'), 'String');
        assert(any(strcmp(drawn, ' C:\new\')));
        return
    elseif strcmp(get(window, '__graphics_toolkit__'), 'fltk')
        set(window, 'Visible', 'on');
        drawnow();
    end
    file = [tempname() '.svg'];
    print(window, file, '-dsvg');
    drawn = strrep(regexprep(fileread(file), '<[^>]*>', ''), '&quot;', '"');
    delete(file);
    for shown = [typed([1:4 7])', {'two', 'lines', char([99 97 102 195 169])}]
        assert(~isempty(strfind(drawn, shown{1})), '"%s" is not in the picture', shown{1});
    end
end
