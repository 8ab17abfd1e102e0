import { SignJWT } from 'jose'
import { listedEndpoints, openAuthority, timesIn } from '../kit/id-tokens.js'
import { privateKeyOf } from '../kit/private-key.js'
import { fieldAt, isTrue, keyAt, textOf } from '../kit/profile.js'
import { type Dialect, type DialectContext, failed, type ProviderUser } from '../kit/provider.js'

const secretLifetime = 300
const longestName = 100

export function dialect(context: DialectContext): Dialect {
  const { settings, clock } = context
  const { authority = 'https://appleid.apple.com', clientId, teamId, keyId } = settings
  const apple = openAuthority(context, { authority })

  async function verifyIdToken(
    idToken: string | undefined,
    nonce: string | undefined,
  ): Promise<ProviderUser> {
    const { claims, issuer } = await apple.checkIdToken(idToken, nonce)
    if (claims.iss !== issuer) throw failed('id token refused: wrong issuer')
    return {
      key: keyAt(claims, 'sub'),
      email: textOf(claims.email),
      // Apple sends its flags as booleans or as text.
      emailVerified: isTrue(claims.email_verified),
      claims: { is_private_email: isTrue(claims.is_private_email) },
      claimsSentOnce: ['name', 'given_name', 'family_name'],
      profile: claims,
      ...timesIn(claims),
    }
  }

  return {
    scopes: ['openid', 'name', 'email'],
    // Apple requires this of every request for a name or an email address.
    params: { response_mode: 'form_post' },
    // The nonce ties the code to its request (RFC 9700 §4.5.3.2).
    lacksPkce: true,
    endpoints: () => apple.read((metadata) => ({ ...listedEndpoints(metadata), issuer: metadata.issuer })),

    /** Apple takes a signed JWT as the secret. Each request gets a new one, so none ever has to be renewed. */
    async clientSecret() {
      const iat = Math.floor(clock() / 1000)
      const aud = await apple.read(({ issuer }) => issuer)
      return new SignJWT({ iss: teamId, sub: clientId, aud, iat, exp: iat + secretLifetime })
        .setProtectedHeader({ alg: 'ES256', kid: keyId })
        .sign(privateKeyOf(settings))
    },

    async identify({ idToken, nonce, response }) {
      const user = await verifyIdToken(idToken, nonce)
      return { ...user, claims: { ...user.claims, ...namesIn(response.get('user')) } }
    },
    verifyIdToken,
  }
}

/** The field comes only at the first consent. It is not signed, so its email address is ignored. */
function namesIn(field: string | null) {
  let user: unknown
  try {
    user = JSON.parse(field ?? '{}')
  } catch {
    return {}
  }
  const [given_name, family_name] = ['name.firstName', 'name.lastName'].map((path) => {
    const name = textOf(fieldAt(user, path))
      ?.replace(/[\p{Cc}\p{Cs}]/gu, '')
      .trim()
    return name && name.length <= longestName ? name : undefined
  })
  return { given_name, family_name, name: textOf([given_name, family_name].filter(Boolean).join(' ')) }
}
