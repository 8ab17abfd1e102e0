import { listedEndpoints, openAuthority, timesIn } from '../kit/id-tokens.js'
import { isTrue, keyAt, standardProfile, textOf } from '../kit/profile.js'
import { type Dialect, type DialectContext, failed, type Identity, ProviderFailure } from '../kit/provider.js'

export function dialect(context: DialectContext): Dialect {
  const { authority = 'https://accounts.google.com', hostedDomains, offlineAccess } = context.settings
  const google = openAuthority(context, { authority })

  async function verifyIdToken(idToken: string | undefined, nonce: string | undefined): Promise<Identity> {
    const { claims, issuer } = await google.checkIdToken(idToken, nonce)
    // It writes its issuer with or without the scheme.
    if (claims.iss !== issuer && claims.iss !== new URL(issuer).host)
      throw failed('id token refused: wrong issuer')

    const domain = textOf(claims.hd)?.toLowerCase()
    if (hostedDomains && !hostedDomains.some((listed) => listed.toLowerCase() === domain)) {
      throw new ProviderFailure('notAdmitted', 'the account is in none of hostedDomains')
    }
    // Of any other address it knows only who had it once.
    const keepsMailbox = domain !== undefined || /@gmail\.com$/i.test(String(claims.email))
    return {
      ...standardProfile(claims),
      key: keyAt(claims, 'sub'),
      emailVerified: isTrue(claims.email_verified) && keepsMailbox,
      ...timesIn(claims),
    }
  }

  return {
    scopes: ['openid', 'email', 'profile'],
    params: {
      // This only steers the account picker. The claim decides.
      ...(hostedDomains && { hd: hostedDomains.length > 1 ? '*' : hostedDomains.join() }),
      // A refresh token comes only with a consent, so one that was lost would otherwise never come again.
      ...(offlineAccess && { access_type: 'offline', prompt: 'consent' }),
    },
    askAgain: { prompt: offlineAccess ? 'select_account consent' : 'select_account' },
    endpoints: () => google.read((metadata) => ({ ...listedEndpoints(metadata), issuer: metadata.issuer })),
    identify: ({ idToken, nonce }) => verifyIdToken(idToken, nonce),
    verifyIdToken,
  }
}
