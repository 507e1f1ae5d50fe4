function save_picture(window, file, inches)
%SAVE_PICTURE Save a figure as a PNG FILE of this width and height in INCHES, with or without a display.

    set(window, 'PaperUnits', 'inches', 'PaperPosition', [0 0 inches]);
    if exist('OCTAVE_VERSION', 'builtin')
        % This device needs neither a display nor Ghostscript.
        print(window, file, '-dpngcairo', '-r100');
    else
        print(window, file, '-dpng', '-r100');
    end
end
