import { quote } from '../../../server/config/problems/problem.js'
import { isProtocolClaim } from '../../../server/core/reserved-claims.js'
import type { Report } from '../../core/findings.js'
import type { Column, ColumnReaders } from '../core/columns.js'
import { type KnownTable, unknownColumns } from '../core/identify.js'
import { placeOf, plainName, type Row } from '../core/table.js'
import type { Claim } from './claims.js'
import { protectedFault } from './protected-data.js'

const anyWord = (words: string) => new RegExp(`(?:^|_)(?:${words})(?:s|es)?\\d*(?:_|$)`)

const secretPart =
  /passw|passphrase|passcode|secret|token|hash|credential|apikey|privatekey|recovery|encrypted/
const secretWord = anyWord(
  'pass|pwd|pw|salt|stamp|key|[th]?otp|seed|pin|answer|nonce|session|cookie|jwt|ssn|cvv|' +
    '(?:reset|verification|verify|confirm|confirmation|activation|access|auth|security|backup|invite|invitation|' +
    'login|sms|email|mfa|fa|factor)_code',
)
const grantingWord = anyWord('role|permission')
// A database that folds names to one case leaves no word breaks, as in `isactive`.
const switchedOn = /^(?:is_?)?(?:enabled|active)$/
const switchedOff = /^(?:is_?)?(?:disabled|deleted|blocked|banned|suspended|deactivated)$/
const switchedOffAt = /^(?:disabled|deleted|blocked|banned|suspended|deactivated)_?(?:at|on|date)(?:_?utc)?$/

const longestClaim = 4096
const binary = /^(?:0x|\\x)[\da-f]{16,}$/i

/** Converts a column name to snake case, so that `FirstName` and `first_name` give the same claim. */
const claimTypeOf = (column: string) =>
  column
    .replace(/(\p{Ll}|\p{N})(\p{Lu})/gu, '$1_$2')
    .replace(/(\p{Lu})(\p{Lu}\p{Ll})/gu, '$1_$2')
    .toLowerCase()
    .match(/[\p{L}\p{N}]+/gu)
    ?.join('_') ?? ''

function whyNoClaim(type: string): string | undefined {
  if (secretPart.test(plainName(type)) || secretWord.test(type)) return 'its name suggests a secret'
  if (grantingWord.test(type)) return 'roles and permissions come from their own tables alone'
  if (isProtocolClaim(type) || /^(?:email|phone_number)_verified$/.test(type))
    return 'the server sets that claim'
  return type === '' ? 'it has no name' : undefined
}

function offSwitch(type: string, column: string, columns: ColumnReaders): Column<boolean> | undefined {
  const [flag, text] = [columns.flag(column), columns.trimmed(column)]
  if (switchedOn.test(type)) return (row) => flag(row) === false
  if (switchedOff.test(type)) return (row) => flag(row) === true
  return switchedOffAt.test(type) ? (row) => /^(?!000[01])\d/.test(text(row) ?? '') : undefined
}

/** Reads the columns that an app has added to its users, and says what becomes of each. */
export function extraColumns(table: KnownTable, columns: ColumnReaders, report: Report) {
  const switches: Column<boolean>[] = []
  const claims: { column: string; type: string; read: Column<string | undefined> }[] = []

  for (const column of unknownColumns(table, 'users')) {
    const type = claimTypeOf(column)
    const isOff = offSwitch(type, column, columns)
    const reason = whyNoClaim(type)
    const subject = `the column ${quote(column)}`
    if (isOff) {
      switches.push(isOff)
      report('note', placeOf(table), `users whom ${subject} switches off are imported as disabled`)
    } else if (reason) {
      report('dropped', placeOf(table), `${subject} does not become a claim: ${reason}`)
    } else {
      claims.push({ column, type, read: columns.text(column) })
      report('note', placeOf(table), `${subject} becomes the claim ${quote(type)}`)
    }
  }

  function claimsIn(row: Row): Claim[] {
    const found: Claim[] = []
    for (const { column, type, read } of claims) {
      const value = read(row)
      if (value === undefined) continue
      const fault = protectedFault(column, value)
      if (fault) report('dropped', placeOf(table, row.at), fault)
      else if (value.length <= longestClaim && !binary.test(value)) found.push([type, value])
      else report('dropped', placeOf(table, row.at), `${column} is binary, or too long for a claim`)
    }
    return found
  }

  return { claimsIn, isDisabled: (row: Row) => switches.some((isOff) => isOff(row)) }
}
