import { listedEndpoints, openAuthority, timesIn } from '../kit/id-tokens.js'
import { isTrue, keyAt, standardProfile, textOf } from '../kit/profile.js'
import {
  type Dialect,
  type DialectContext,
  failed,
  ProviderFailure,
  type ProviderUser,
} from '../kit/provider.js'

export function dialect(context: DialectContext): Dialect {
  const { authority = 'https://accounts.google.com', hostedDomains, offlineAccess } = context.settings
  const google = openAuthority(context, { authority })

  async function verifyIdToken(
    idToken: string | undefined,
    nonce: string | undefined,
  ): Promise<ProviderUser> {
    const { claims, issuer } = await google.checkIdToken(idToken, nonce)
    // Google writes its issuer with or without the scheme.
    if (claims.iss !== issuer && claims.iss !== new URL(issuer).host)
      throw failed('id token refused: wrong issuer')

    const domain = textOf(claims.hd)?.toLowerCase()
    if (hostedDomains && !hostedDomains.some((listed) => listed.toLowerCase() === domain)) {
      throw new ProviderFailure('notAdmitted', 'the account is in none of hostedDomains')
    }
    // Google knows the current owner only of mailboxes that it hosts. Any other address may have changed
    // hands.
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
      // This parameter only filters the account picker. The `hd` claim is what is checked.
      ...(hostedDomains && { hd: hostedDomains.length > 1 ? '*' : hostedDomains.join() }),
      // Google sends a refresh token only after consent, so consent is asked for every time in case one was
      // lost.
      ...(offlineAccess && { access_type: 'offline', prompt: 'consent' }),
    },
    askAgain: { prompt: offlineAccess ? 'select_account consent' : 'select_account' },
    endpoints: () => google.read((metadata) => ({ ...listedEndpoints(metadata), issuer: metadata.issuer })),
    identify: ({ idToken, nonce }) => verifyIdToken(idToken, nonce),
    verifyIdToken,
  }
}
