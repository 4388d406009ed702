#include "names.h"

#include <string.h>

#define LONGEST 40
#define COUNT(array) (sizeof(array) / sizeof *(array))

static const char *const aliases[][2] = {
    {"normal", "gaussian"},
    {"student", "t"},
    {"student_t", "t"},
    {"studentt", "t"},
    {"ali_mikhail_haq", "amh"},
    {"h\xc3\xbcsler_reiss", "husler_reiss"},
    {"cookjohnson", "cook_johnson"},
    {"independent", "independence"},
    {"tev", "t_ev"},
};

static const struct {
    const char *ending;
    int flips[2];
} rotations[] = {{"90", {1, 0}}, {"180", {1, 1}}, {"270", {0, 1}}};

/* In lower case, with an underscore for each hyphen or space. Returns whether it fits. */
static int normalize(const char *name, char *plain)
{
    size_t length = strlen(name);
    for (size_t at = 0; length < LONGEST && at <= length; at++) {
        char letter = name[at] == '-' || name[at] == ' ' ? '_' : name[at];
        plain[at] = letter >= 'A' && letter <= 'Z' ? (char)(letter - 'A' + 'a') : letter;
    }
    return length < LONGEST;
}

/* Take any rotation off the name, and return what is left. Out: flips[2]. */
static const char *unrotated(char *name, int *flips)
{
    static const char survival[] = "survival_";
    if (!strncmp(name, survival, sizeof survival - 1)) {
        flips[0] = flips[1] = 1;
        return name + sizeof survival - 1;
    }
    for (size_t r = 0; r < COUNT(rotations); r++) {
        size_t length = strlen(name), of_the_ending = strlen(rotations[r].ending);
        if (length <= of_the_ending || strcmp(name + length - of_the_ending, rotations[r].ending))
            continue;
        length -= of_the_ending;
        name[length - (name[length - 1] == '_')] = 0;
        memcpy(flips, rotations[r].flips, sizeof rotations[r].flips);
        break;
    }
    return name;
}

const cg_family *cg_read_family(const cg_kernels *kernels, const char *name, int dim,
                                const int *given, int *flip)
{
    char plain[LONGEST];
    int flips[2] = {0, 0};
    if (!normalize(name, plain)) return NULL;
    name = unrotated(plain, flips);
    if (dim > 2 && flips[0] != flips[1]) return NULL;
    for (size_t k = 0; k < COUNT(aliases); k++)
        if (!strcmp(name, aliases[k][0])) name = aliases[k][1];
    for (int j = 0; j < dim; j++) flip[j] = (given && given[j]) != flips[j % 2];
    return cg_family_named(kernels, name);
}
