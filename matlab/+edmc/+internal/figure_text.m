function text = figure_text(text, window)
%FIGURE_TEXT What to give a text in WINDOW, with the interpreter 'none', so that it shows a caller's TEXT.

    if ~exist('OCTAVE_VERSION', 'builtin')
        return
    end
    % Octave keeps bytes, and draws them as UTF-8. Spreadsheets often save Latin-1.
    try
        regexp(text, '', 'once');
    catch
        text = native2unicode(uint8(text), 'latin1');
    end
    if strcmp(get(window, '__graphics_toolkit__'), 'gnuplot')
        % Octave puts the text between double quotes in a command, where gnuplot would give backticks to the
        % shell. It reads the octal code of a character as that character alone.
        pieces = num2cell(text);
        is_special = ismember(text, '\"`@') | uint8(text) < 32;
        pieces(is_special) = cellfun(@(letter) sprintf('\\%03o', letter), pieces(is_special), 'UniformOutput', false);
        text = [pieces{:}];
    end
end
