function save_picture(window, file, inches)
%SAVE_PICTURE Save a figure as a PNG FILE of this width and height in INCHES, with or without a display.

    set(window, 'PaperUnits', 'inches', 'PaperPosition', [0 0 inches]);
    device = '-dpng';
    if exist('OCTAVE_VERSION', 'builtin')
        switch get(window, '__graphics_toolkit__')
            case 'gnuplot'
                % This device needs neither a display nor Ghostscript.
                device = '-dpngcairo';
            case 'fltk'
                % It prints only what is on the screen, and needs Ghostscript.
                set(window, 'Visible', 'on');
                drawnow();
        end
    end
    print(window, file, device, '-r100');
end
