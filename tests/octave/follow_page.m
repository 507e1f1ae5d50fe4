function blocks = follow_page(page, pictures)
%FOLLOW_PAGE Run the MATLAB blocks of a PAGE in order, in one workspace, and count them.
%   An output block must be what the block before it has printed. A picture that
%   follows a block which plots is saved in the folder PICTURES.

    parts = regexp(strrep(fileread(page), char(13), ''), '```matlab\n.*?```|```output\n.*?```|!\[[^\]]*\]\([^)]*\)', 'match');
    [workspace, code, printed, blocks] = deal(struct(), '', '', 0);
    for k = 1:numel(parts)
        body = parts{k}(11:end - 3);
        if startsWith(parts{k}, '```matlab')
            code = body;
            [printed, workspace] = run_block(code, workspace);
            blocks = blocks + 1;
        elseif startsWith(parts{k}, '```output')
            assert(is_alike(printed, body), '%s shows\n%s\nbut its code prints\n%s', page, body, printed);
        elseif ~isempty(strfind(code, 'edmc.plot'))
            name = regexp(parts{k}, '[\w-]+\.png', 'match', 'once');
            save_picture(gcf(), fullfile(pictures, name), [10 6]);
        end
    end
    close('all');
end

function [printed, workspace] = run_block(block_code, workspace)
    for variable_name = fieldnames(workspace)'
        eval([variable_name{1} ' = workspace.(variable_name{1});']);
    end
    printed = evalc(block_code);
    for variable_name = setdiff(who()', {'printed', 'workspace', 'block_code', 'variable_name'})
        workspace.(variable_name{1}) = eval(variable_name{1});
    end
end

function yes = is_alike(printed, shown)
    % The last digits depend on the processor, and with them the spaces and the breaks of lines.
    number = '-?\d+(\.\d+)?(e-?\d+)?';
    [numbers, words] = regexp(regexprep({strtrim(printed), strtrim(shown)}, '\s+', ' '), number, 'match', 'split');
    yes = isequal(words{:}) && all(abs(str2double(numbers{1}) - str2double(numbers{2})) <= 0.02 * abs(str2double(numbers{2})));
end
