import { quote } from '../../server/config/problems/problem.js'
import { adminClaimProblems } from '../../server/config/rules/admin-role.js'
import { clientClaims } from '../../server/config/schema/client-claims.js'
import { type Claims, exactName } from '../../server/config/schema/values.js'
import { isProtocolClaim } from '../../server/core/reserved-claims.js'
import { mergeClaims } from '../../server/identity/claims/claim-sets.js'
import { shortClaimType } from '../../server/identity/claims/claim-types.js'
import { type Field, readEach } from './field.js'
import { trimmedName } from './parts.js'

/** Shortens one of ASP.NET's long claim types, unless the short name is a protocol claim such as `sub`. */
export function userClaimType(type: string): string {
  const short = shortClaimType(type)
  return isProtocolClaim(short) ? type : short
}

export function readUserClaimType(field: Field): string {
  const written = trimmedName(field, exactName)
  const type = userClaimType(written)
  if (type !== written) field.report('note', `${quote(written)} is ${quote(type)} in tokens from now on`)
  return type
}

interface Naming {
  readonly typeOf?: (field: Field) => string
  /** The prefix that each claim type gets in tokens. */
  readonly prefix?: string | undefined
}

/** Reads a list of `{ Type, Value, ValueType }`. */
export function readClaims(items: readonly Field[], { typeOf, prefix }: Naming): Claims {
  const each = readEach(items, 'dropped', (item) => {
    item.expectKeys(['Type', 'Value', 'ValueType'])
    const type = typeOf ? typeOf(item.get('Type')) : item.get('Type').requiredText()
    const claim = { type, value: item.get('Value').text() ?? '', valueType: item.get('ValueType').text() }
    const claims = clientClaims.safeParse([claim]).data
    if (!claims) return item.refuse('its Type is not a name, or its Value does not fit its ValueType')

    const [grantsAdmin] = adminClaimProblems([], claims, prefix)
    return grantsAdmin ? item.refuse(grantsAdmin.message) : claims
  })
  return mergeClaims(...each)
}
