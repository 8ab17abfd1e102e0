import { randomBytes } from 'node:crypto'

/** Hexadecimal needs no encoding in YAML, a shell, a form or a Basic header. */
const newSecret = (bytes: number) => randomBytes(bytes).toString('hex')

/** Makes a first config with fresh secrets, and a command that gets a token from its server. */
export function starterConfig() {
  const issuer = 'http://127.0.0.1:5001'
  const clientSecret = newSecret(32)
  const text = `# This file holds secrets. Before you commit it, replace each with "\${NAME}" to read it from the environment.

# The public URL. Beyond this machine it must be https.
issuer: ${issuer}
database: ./data/postern.db # or postgres://user:password@host/name

# An API, and the scopes that clients can ask for to call it.
apiScopes:
  - name: products.read
apiResources:
  - name: products # the audience of its tokens
    scopes: [products.read]
    userClaims: [role]
    apiSecrets: ["${newSecret(32)}"]

clients:
  # A service that calls the API as itself.
  - clientId: orders
    clientSecrets: ["${clientSecret}"]
    allowedGrantTypes: [client_credentials]
    allowedScopes: [products.read]

  # A browser app that signs people in. It cannot keep a secret, so PKCE protects it.
  - clientId: spa
    requireClientSecret: false
    allowedGrantTypes: [authorization_code]
    redirectUris: [http://127.0.0.1:5002/callback]
    postLogoutRedirectUris: [http://127.0.0.1:5002/]
    allowedCorsOrigins: [http://127.0.0.1:5002]
    allowedScopes: [openid, profile, email, products.read]
    allowOfflineAccess: true

# What users can fill in when they register, and edit at /account. Each field becomes a claim.
accounts:
  fields:
    - { name: name, label: Name, autocomplete: name }

# Created at the first start. Later changes here do not reach a user who exists.
users:
  - username: admin
    password: "${newSecret(12)}"
    roles: [postern.admin]
`
  const curl = `curl ${issuer}/connect/token -u orders:${clientSecret} -d grant_type=client_credentials`
  return { text, curl, signInPage: `${issuer}/account/login` }
}
