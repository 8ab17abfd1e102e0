/** Describes a command. Lists of commands show only the summary, and its own help adds the paragraphs. */
export const helpText = (summary: string, ...paragraphs: readonly string[]): string =>
  [summary, ...paragraphs.map((paragraph) => paragraph.replace(/\s+/g, ' '))].join('\n\n')

export const summaryOf = (description: string): string => description.replace(/\n.*/s, '')
