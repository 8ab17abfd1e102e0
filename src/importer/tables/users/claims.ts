import { quote } from '../../../server/config/problems/problem.js'
import { isRoleClaim } from '../../../server/config/rules/admin-role.js'
import { type Json, text } from '../../../server/config/schema/values.js'
import { isProtocolClaim } from '../../../server/core/reserved-claims.js'
import type { Report } from '../../core/findings.js'
import { userClaimType } from '../../definitions/claims.js'
import { type Column, type ColumnReaders, refuse } from '../core/columns.js'
import { placeOf, type Table } from '../core/table.js'

export type Claim = readonly [type: string, value: Json]

/** A table has few claim types in very many rows, so each type is validated only once. */
const maxCachedTypes = 1000

/** Reads a row of `AspNetUserClaims` or `AspNetRoleClaims`. Each kind of role claim comes out as `role`. */
export function claimReader(columns: ColumnReaders, table: Table, report: Report): Column<Claim> {
  const typeOf = columns.required('ClaimType', columns.trimmed)
  const valueIn = columns.text('ClaimValue')
  const types = new Map<string, string>()

  function judge(written: string, at: number): string {
    const type = isRoleClaim(written) ? 'role' : userClaimType(written)
    if (!text.safeParse(type).success || type === '__proto__') refuse('ClaimType is not the name of a claim')
    if (isProtocolClaim(type)) refuse(`the claim ${quote(type)} is set by the protocol alone`)
    if (type !== written) {
      report('note', placeOf(table, at), `claims of type ${quote(written)} are ${quote(type)} from now on`)
    }
    if (types.size < maxCachedTypes || type !== written) types.set(written, type)
    return type
  }

  return (row) => {
    const written = typeOf(row)
    const type = types.get(written) ?? judge(written, row.at)
    return [type, typed(type, valueIn(row) ?? refuse(`the claim ${quote(type)} has no value`))]
  }
}

/** The tables keep no value types, but OpenID Connect Core §5.1 fixes them for these claims. */
function typed(type: string, value: string): Json {
  if (type === 'email_verified' || type === 'phone_number_verified') return /^(?:true|1)$/i.test(value.trim())
  if (type === 'updated_at' && /^\d{1,15}$/.test(value)) return Number(value)
  if (type !== 'address' || !value.startsWith('{')) return value
  try {
    return JSON.parse(value)
  } catch {
    return value
  }
}

/** Adds a value to a claim. As in a token, several values become a list. */
export function addClaim(claims: Record<string, Json>, type: string, value: Json): void {
  const held = Object.hasOwn(claims, type) ? claims[type] : undefined
  if (held === undefined) claims[type] = value
  else if (!Array.isArray(held)) claims[type] = held === value ? held : [held, value]
  else if (!held.includes(value)) held.push(value)
}
