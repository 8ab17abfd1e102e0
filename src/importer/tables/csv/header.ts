import { quote } from '../../../server/config/problems/problem.js'
import { shapes } from '../core/catalogue.js'
import { kindsNamedIn, kindsWith, lacking } from '../core/identify.js'
import { plainName, unreadable } from '../core/table.js'
import { cellSplitter, type Delimiter, delimiters } from './cells.js'

export interface Header {
  readonly line: number
  readonly text: string
  readonly delimiter: Delimiter
  readonly columns: readonly string[]
}

/** Titles may come before the header, so this many lines are searched for it. */
export const linesToSearch = 50

const splitters = delimiters.map((delimiter) => ({ delimiter, split: cellSplitter(delimiter) }))

/** Finds the first line that names the columns of a known table. Every delimiter is tried. */
export function findHeader(file: string, lines: readonly string[]): Header {
  const readings = lines.flatMap((text, index) =>
    splitters.flatMap(({ delimiter, split }) => {
      const columns = split(text)
      return Array.isArray(columns) ? { line: index + 1, text, delimiter, columns } : []
    }),
  )
  const header = readings.find(({ columns }) => kindsWith(columns).length > 0)
  if (!header) throw whyNoHeader(file, readings)

  const names = header.columns.map(plainName)
  const twice = header.columns.find((_, index) => names[index] && names.indexOf(names[index]) < index)
  if (twice) throw unreadable({ file, line: header.line }, `has the column ${quote(twice)} twice. Remove one`)
  return header
}

// The error quotes no cell, because in a file without a header the first line is somebody's data.
function whyNoHeader(file: string, readings: readonly Header[]) {
  const [kind] = kindsNamedIn(file)
  const known = kind ? [...shapes[kind].needs, ...shapes[kind].others].map(plainName) : []
  const partial = readings.find(
    ({ columns }) => columns.filter((name) => known.includes(plainName(name))).length > 1,
  )
  if (kind && partial) return unreadable({ file, line: partial.line }, lacking(partial.columns, kind))

  return unreadable(
    { file },
    'has no header row that names the columns of a table of ASP.NET Identity or IdentityServer4. ' +
      'If it is such a table, export it again with its column names, separated by commas, semicolons or tabs',
  )
}
