const XML_SOAP = 'http://schemas.xmlsoap.org/ws/2005/05/identity/claims'
const MICROSOFT = 'http://schemas.microsoft.com'

/** ASP.NET's `ClaimTypes`, which reach tokens from stored user claims and from .NET's own token handlers. */
const SHORT_NAMES: ReadonlyMap<string, string> = new Map([
  [`${XML_SOAP}/nameidentifier`, 'sub'],
  [`${XML_SOAP}/name`, 'name'],
  [`${XML_SOAP}/emailaddress`, 'email'],
  [`${XML_SOAP}/givenname`, 'given_name'],
  [`${XML_SOAP}/surname`, 'family_name'],
  [`${XML_SOAP}/dateofbirth`, 'birthdate'],
  [`${XML_SOAP}/gender`, 'gender'],
  [`${XML_SOAP}/webpage`, 'website'],
  [`${XML_SOAP}/upn`, 'upn'],
  [`${MICROSOFT}/ws/2008/06/identity/claims/role`, 'role'],
  [`${MICROSOFT}/ws/2008/06/identity/claims/authenticationmethod`, 'authmethod'],
  [`${MICROSOFT}/claims/authnmethodsreferences`, 'amr'],
  [`${MICROSOFT}/claims/authnclassreference`, 'acr'],
  [`${MICROSOFT}/identity/claims/identityprovider`, 'idp'],
  [`${MICROSOFT}/identity/claims/scope`, 'scp'],
  [`${MICROSOFT}/identity/claims/objectidentifier`, 'oid'],
  [`${MICROSOFT}/identity/claims/tenantid`, 'tid'],
])

export const shortName = (type: string): string => SHORT_NAMES.get(type) ?? type

/**
 * Copies each long claim to its short name. Roles are merged. For other claims an existing short one wins, because the
 * long one may be a stored user claim, which must not replace the subject or widen the scopes.
 */
export function withShortNames(claims: Readonly<Record<string, unknown>>): Readonly<Record<string, unknown>> {
  if (!Object.keys(claims).some((type) => SHORT_NAMES.has(type))) return claims

  const result = { ...claims }
  for (const [type, value] of Object.entries(claims)) {
    const short = SHORT_NAMES.get(type)
    if (short === undefined || (short === 'scp' && claims.scope !== undefined)) continue
    if (result[short] === undefined) result[short] = value
    else if (short === 'role') result.role = [...new Set([result.role, value].flat())]
  }
  return result
}
