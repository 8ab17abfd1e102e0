import { quote } from '../../../server/config/problems/problem.js'
import { parseInstant } from '../../core/instant.js'
import type { SourceOptions } from '../../core/options.js'
import { BadRow, placeOf, plainName, type Row, type Table, unreadable } from './table.js'

export type Column<Value> = (row: Row) => Value

const flags = new Map([
  ...['1', 't', 'true', 'y', 'yes', "b'1'", '0x01', '\u0001'].map((word) => [word, true] as const),
  ...['0', 'f', 'false', 'n', 'no', "b'0'", '0x00'].map((word) => [word, false] as const),
])

const noDate = /^(?:null|0000-00-00(?: 00:00:00(?:\.0+)?)?)$/i

/** Matches a long number or a formula that a spreadsheet has damaged. */
const mangled = /^(?:\d(?:[.,]\d+)?E\+\d+|\d+[.,]0+|\d{1,3}(?:,\d{3})+|#+|#[A-Z]+[?!])$/i

/** In a row with shifted cells, any cell may be a secret. So only text that looks like a date is shown. */
const shown = (text: string) => (/^[\d\s:./+-]{1,40}$/.test(text) ? ` ${quote(text)}` : '')

/** Makes column readers. Each gives `undefined` for an empty or missing cell, and refuses a cell of the wrong type. */
export function columnReaders(table: Table, { dateOrder }: SourceOptions) {
  const names = table.columns.map(plainName)

  function text(name: string): Column<string | undefined> {
    const index = names.indexOf(plainName(name))
    return index < 0 ? () => undefined : ({ cells }) => cells[index] || undefined
  }

  function trimmed(name: string): Column<string | undefined> {
    const read = text(name)
    return (row) => read(row)?.trim() || undefined
  }

  /** Reads text that must be exact, such as an id. It refuses a value that a spreadsheet has damaged. */
  function exact(name: string): Column<string | undefined> {
    const read = trimmed(name)
    if (table.name !== undefined) return read
    return (row) => {
      const value = read(row)
      if (value === undefined || !mangled.test(value)) return value
      throw new BadRow(
        `${name} is ${quote(value)}, which a spreadsheet has changed. Export it again without one`,
      )
    }
  }

  function present<Value>(name: string, reader: (name: string) => Column<Value | undefined>): Column<Value> {
    const read = reader(name)
    return (row) => read(row) ?? refuse(`${name} is empty`)
  }

  const required = (name: string, reader = exact) => present(name, reader)

  function flag(name: string): Column<boolean | undefined> {
    const read = trimmed(name)
    return (row) => {
      const word = read(row)?.toLowerCase()
      if (word === undefined || word === 'null') return undefined
      return flags.get(word) ?? refuse(`${name} is neither true nor false. Expected 1 or 0`)
    }
  }

  function instant(name: string): Column<number | undefined> {
    const read = trimmed(name)
    return (row) => {
      const written = read(row)
      if (written === undefined || noDate.test(written)) return undefined
      const time = parseInstant(written, dateOrder)
      if (time === 'ambiguous') {
        const cause = `${name} ${quote(written)} could start with the day or the month. Give --date-order dmy or mdy`
        throw unreadable(placeOf(table, row.at), cause)
      }
      if (time !== 'invalid') return time
      const order = dateOrder ? `, or one in the order ${dateOrder}` : ''
      return refuse(
        `${name}${shown(written)} is not a date. Expected one such as 2027-06-01 12:00:00${order}`,
      )
    }
  }

  return { text, trimmed, exact, present, required, flag, instant }
}

export type ColumnReaders = ReturnType<typeof columnReaders>

export function refuse(reason: string): never {
  throw new BadRow(reason)
}

export const isGuid = (id: string): boolean => /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i.test(id)

/** Normalises an id for joins. SQL Server compares GUIDs without regard to case. */
export const joinKey = (id: string): string => (/[A-F]/.test(id) && isGuid(id) ? id.toLowerCase() : id)
