import { CsvError, parse } from 'csv-parse/sync'

export const delimiters = [',', ';', '\t', '|'] as const
export type Delimiter = (typeof delimiters)[number]

/** `open` means that the text ends inside quotes, so the row continues on the next line. */
export type Split = string[] | 'open' | 'malformed'

/** Splits a row into cells, trimmed outside quotes. csv-parse is very slow, so it handles only irregular rows. */
export function cellSplitter(delimiter: Delimiter): (text: string) => Split {
  const cell = new RegExp(
    `(?: *"([^"]*(?:""[^"]*)*)" *|(?! *")([^${delimiter}\\n]*))(?:([${delimiter}])|$)`,
    'y',
  )

  function wellFormed(text: string): string[] | undefined {
    const cells: string[] = []
    cell.lastIndex = 0
    for (let match = cell.exec(text); match; match = cell.exec(text)) {
      const [, quoted, bare = '', next] = match
      cells.push(quoted === undefined ? bare.trim() : quoted.replaceAll('""', '"'))
      if (next === undefined) return cells
    }
    return undefined
  }

  return (text) => {
    if (!text.includes('"')) return unquoted(text, delimiter)
    return wellFormed(text) ?? irregular(text, delimiter)
  }
}

/** This loop is twice as fast as `split` and `map`. */
function unquoted(text: string, delimiter: Delimiter): string[] {
  const cells: string[] = []
  let start = 0
  for (let end = text.indexOf(delimiter); end >= 0; end = text.indexOf(delimiter, start)) {
    cells.push(text.slice(start, end).trim())
    start = end + 1
  }
  cells.push(text.slice(start).trim())
  return cells
}

function irregular(text: string, delimiter: Delimiter): Split {
  const standard = parsed(text, delimiter, '"')
  // MySQL's INTO OUTFILE writes a quote as \" unless it is told otherwise.
  return standard === 'malformed' && text.includes('\\"') ? parsed(text, delimiter, '\\') : standard
}

function parsed(text: string, delimiter: Delimiter, escapeCharacter: string): Split {
  try {
    const [cells, more] = parse(text, {
      delimiter,
      escape: escapeCharacter,
      record_delimiter: '\n',
      trim: true,
    })
    return cells && !more ? cells : 'malformed'
  } catch (error) {
    if (!(error instanceof CsvError)) throw error
    return error.code === 'CSV_QUOTE_NOT_CLOSED' ? 'open' : 'malformed'
  }
}
