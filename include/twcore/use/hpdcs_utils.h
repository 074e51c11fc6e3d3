/* What USE's models colour a string literal with. Here the text stays plain, as results do. */
#ifndef TWCORE_USE_HPDCS_UTILS_H_
#define TWCORE_USE_HPDCS_UTILS_H_

#define RED(text) text
#define GREEN(text) text
#define YELLOW(text) text
#define BLUE(text) text
#define MAGENTA(text) text
#define CYAN(text) text

#endif /* TWCORE_USE_HPDCS_UTILS_H_ */
