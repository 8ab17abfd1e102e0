/**
 * Removes what a file adds to the one value that it holds: a final line break, and a byte-order mark. Variables and
 * secrets are often filled from files. Text of several lines, such as PEM, stays as it is.
 */
export const withoutFileMarks = (text: string): string => /^\uFEFF?([^\r\n]+)[\r\n]*$/.exec(text)?.[1] ?? text
