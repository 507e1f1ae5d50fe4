function run_examples(pictures)
%RUN_EXAMPLES Run every example, page and help example in MATLAB or Octave, from the top of a checkout or an archive.
%   RUN_EXAMPLES(PICTURES) saves the pictures of the docs in that folder.

    if nargin < 1
        pictures = tempname();
        mkdir(pictures);
    end
    pictures = absolute(pictures);
    addpath(absolute('examples'));
    set(0, 'DefaultFigureVisible', 'off');
    % The pages read the warnings in the report, where both hosts word them alike.
    for id = regexp(fileread('docs/warnings.md'), '(?<=## `)\w+', 'match')
        warning('off', ['edmc:' id{1}]);
    end

    field_demo(fullfile(pictures, 'field.png'));
    helix_demo(fullfile(pictures, 'helix.png'));
    examples = {};
    for name = {'map_from_table', 'uwb_tags', 'claps', 'scaling_from_ratings'}
        examples{end + 1} = fileread(fullfile('examples', [name{1} '.m'])); %#ok<AGROW>
    end
    for file = [dir('matlab/*.m'); dir('matlab/+edmc/*.m')]'
        found = regexp(fileread(fullfile(file.folder, file.name)), '%   Example:\s*\n(%     [^\n]*\n)+', 'match');
        examples = [examples, regexprep(found, '(^|\n)%( +Example:)?', '\n')]; %#ok<AGROW>
    end
    for k = 1:numel(examples)
        rng(1);
        run_alone(examples{k});
    end

    blocks = 0;
    for page = [dir('README.md'); dir('docs/*.md')]'
        rng(1);
        blocks = blocks + follow_page(fullfile(page.folder, page.name), pictures);
    end
    fprintf('%d examples and %d blocks of the docs ran\n', numel(examples), blocks);
    assert(numel(examples) >= 13 && blocks >= 15, 'some were not found');
end

function path = absolute(folder)
    previous = cd(folder);
    path = pwd();
    cd(previous);
end

function run_alone(code)
    evalc(code);
    close('all');
end
