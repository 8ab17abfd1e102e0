/** Only the server sets these claims. Values from a user, a client or a hook are not used. */
export const protocolClaims = new Set(
  `acr act active amr at_hash aud auth_time azp c_hash client_id cnf cver events exp gid iat idp iss jti nbf nonce
  reference_token_id s_hash scope sid sub token_type uver`.split(/\s+/),
)

export const isProtocolClaim = (type: string): boolean => protocolClaims.has(type)

/** While organizations are on, only the server sets these. */
export const organizationClaims: readonly string[] = ['org_id', 'org_roles', 'org_permissions']

/** .NET finds a claim by its type in any case. */
export const isOrganizationClaim = (type: string): boolean =>
  organizationClaims.includes(type.toUpperCase().toLowerCase())
