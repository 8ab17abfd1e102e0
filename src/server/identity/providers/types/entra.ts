import {
  admitsTenant,
  ENTRA_INSTANCE,
  entraAuthority,
  entraIssuerFault,
  isTenantId,
} from '../../../../wire/entra.js'
import { listedEndpoints, openAuthority, timesIn } from '../kit/id-tokens.js'
import { fieldAt, isTrue, keyAt, standardProfile } from '../kit/profile.js'
import {
  type Dialect,
  type DialectContext,
  failed,
  ProviderFailure,
  type ProviderUser,
} from '../kit/provider.js'

export function dialect(context: DialectContext): Dialect {
  const {
    authority = ENTRA_INSTANCE,
    tenants = [],
    offlineAccess,
    clientId,
    customSigningKey,
  } = context.settings
  const appId = customSigningKey ? clientId : undefined
  const entra = openAuthority(context, entraAuthority(tenants, authority, { appId }))

  async function verifyIdToken(
    idToken: string | undefined,
    nonce: string | undefined,
  ): Promise<ProviderUser> {
    const { claims, issuer, keyIssuer } = await entra.checkIdToken(idToken, nonce)
    const fault = entraIssuerFault(claims, { tenants, issuer, keyIssuer })
    if (fault) {
      const isStranger = isTenantId(claims.tid) && !admitsTenant(tenants, claims.tid)
      throw new ProviderFailure(isStranger ? 'notAdmitted' : 'failed', `id token refused: ${fault}`)
    }
    // An access token has the same type and can have the same audience, but an ID token never has these
    // claims.
    if (claims.scp ?? claims.azp ?? claims.appid) throw failed('id token refused: it is an access token')

    const standard = standardProfile(claims)
    const hasTooManyGroups = fieldAt(claims, '_claim_names.groups') ?? claims.hasgroups
    return {
      ...standard,
      // `sub` is not the key, because it differs between an app's web and mobile versions.
      key: `${keyAt(claims, 'tid')}.${keyAt(claims, 'oid')}`.toLowerCase(),
      // Any tenant can give its users any email address, so only this claim shows that the domain is
      // verified.
      emailVerified: isTrue(claims.xms_edov),
      claims: { ...standard.claims, groups_overage: hasTooManyGroups ? true : undefined },
      ...timesIn(claims),
    }
  }

  return {
    scopes: ['openid', 'profile', 'email', ...(offlineAccess ? ['offline_access'] : [])],
    askAgain: { prompt: 'login' },
    endpoints: () => entra.read(listedEndpoints),
    identify: ({ idToken, nonce }) => verifyIdToken(idToken, nonce),
    verifyIdToken,
  }
}
