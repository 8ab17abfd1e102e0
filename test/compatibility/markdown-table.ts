const line = (cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`

export const code = (text) => `\`${text}\``

export const table = (heads, rows) =>
  [line(heads), `|${'---|'.repeat(heads.length)}`, ...rows.map(line)].join('\n')
