import { type Command, InvalidArgumentError, Option } from 'commander'
import type { Installation } from '../../server/app/installation.js'
import type { ShownClient } from '../../server/features/admin/operations/clients.js'
import { megabyte } from '../../wire/files/read.js'
import { collect, inSeconds } from '../core/arguments.js'
import { helpText } from '../core/help.js'
import {
  type ConfigOption,
  configOption,
  type JsonOption,
  jsonOption,
  settingsFrom,
} from '../core/options.js'
import { table } from '../core/table.js'
import { collectPublicKey } from './public-key.js'

type Options = ConfigOption & JsonOption
type Admin = typeof import('../../server/features/admin/operations/clients.js') &
  typeof import('../../server/features/admin/operations/definitions.js')

interface AddOptions extends Options {
  readonly name?: string
  readonly grant?: string[]
  readonly scope?: string[]
  readonly redirectUri?: string[]
  readonly postLogoutRedirectUri?: string[]
  readonly corsOrigin?: string[]
  readonly public?: boolean
  readonly offline?: boolean
  readonly referenceTokens?: boolean
  readonly securityProfile?: string
  readonly publicKey?: readonly object[]
  readonly federatedIssuer?: string
  readonly federatedSubject?: string[]
  readonly federatedAudience?: string
  readonly federatedClaim?: string[]
  readonly federatedKeys?: string
  readonly federatedJwksUri?: string
}

const day = 86_400

export function addClient(program: Command) {
  const client = program.command('client').description(
    helpText(
      'manage the clients that are kept in the database',
      `The clients of the config file are listed too, but can be changed only there. A new secret is
        printed once, as clientSecret with --json, and only its hash is stored.`,
    ),
  )
  const command = (usage: string, description: string) =>
    client.command(usage).description(description).addOption(configOption()).addOption(jsonOption())

  command('add <id>', 'register a client, and print its secret')
    .option('--name <text>', 'the name that people see')
    .option(
      '--grant <type>',
      'a grant type that it may use (repeatable; default: authorization_code with a redirect URI, else client_credentials)',
      collect,
    )
    .option('--scope <scope>', 'a scope that it may ask for (repeatable)', collect)
    .option('--redirect-uri <uri>', 'a URI that a sign-in may return to (repeatable)', collect)
    .option('--post-logout-redirect-uri <uri>', 'a URI that a sign-out may return to (repeatable)', collect)
    .option('--cors-origin <origin>', 'an origin whose scripts may call the server (repeatable)', collect)
    .option('--public', 'make no secret, for an app that cannot keep one')
    .option('--offline', 'allow refresh tokens')
    .option('--reference-tokens', 'issue opaque access tokens instead of JWTs')
    .option('--security-profile <name>', 'fapi2 holds it to the FAPI 2.0 Security Profile')
    .option(
      '--public-key <file>',
      'a JWK or PEM file that verifies its assertions, in place of a secret (repeatable)',
      collectPublicKey,
    )
    .addOption(
      new Option('--federated-issuer <issuer>', "trust this platform's tokens, and make no secret").conflicts(
        'public',
      ),
    )
    .option('--federated-subject <pattern>', 'the workloads that may use the client (repeatable)', collect)
    .option('--federated-audience <name>', "their tokens' audience (default: the issuer of this server)")
    .option(
      '--federated-claim <name=value>',
      'a claim that their tokens must have (repeatable)',
      collectClaim,
    )
    .option(
      '--federated-keys <file>',
      "the platform's public keys, which are copied (default: from its discovery)",
    )
    .option('--federated-jwks-uri <url>', "where the platform's keys are")
    .action((id: string, options: AddOptions) =>
      administer(options, async (admin, installation) =>
        printSecret(await admin.addClient(installation, await documentFrom(id, options)), options),
      ),
    )

  command('list', "show all clients, the config file's too").action((options: Options) =>
    administer(options, async (admin, installation) => {
      const clients = (await admin.listDefinitions(installation, 'clients')).map((client) =>
        admin.shownClient(installation, client),
      )
      print(options, clients, listed(clients))
    }),
  )

  command(
    'rotate-secret <id>',
    helpText(
      'make a new secret, and print it',
      'After a leak, give --overlap 0. Then disable and enable the client, which revokes its tokens.',
    ),
  )
    .option('--overlap <time>', 'how long the old ones still work, such as 12h or 0 (default: 7d)', (time) =>
      time === '0' ? 0 : inSeconds(time),
    )
    .action((id: string, { overlap = 7 * day, ...options }: Options & { overlap?: number }) =>
      administer(options, async (admin, installation) =>
        printSecret(await admin.rotateClientSecret(installation, id, overlap), options),
      ),
    )

  for (const [verb, description] of [
    ['disable', 'refuse the client, and revoke all its tokens and consents'],
    ['enable', 'let it get new tokens again'],
  ]) {
    command(`${verb} <id>`, String(description)).action((id: string, options: Options) =>
      administer(options, async (admin, installation) => {
        const changed = await admin.setClientEnabled(installation, id, verb === 'enable')
        print(options, changed, listed([changed]))
      }),
    )
  }

  command('remove <id>', 'delete the client, and revoke all its tokens').action(
    (id: string, options: Options) =>
      administer(options, async (admin, installation) => {
        await admin.removeDefinition(installation, { kind: 'clients', name: id })
        print(options, { clientId: id }, `Removed ${id}.`)
      }),
  )
}

function collectClaim(claim: string, earlier: string[] = []): string[] {
  if (!/^[^=]+=/.test(claim)) throw new InvalidArgumentError('Write it as name=value.')
  return [...earlier, claim]
}

/** A claim that is named twice may have either value. */
function claimsFrom(pairs: readonly string[]) {
  const claims = new Map<string, string[]>()
  for (const [name = '', ...value] of pairs.map((pair) => pair.split('=')))
    claims.set(name, [...(claims.get(name) ?? []), value.join('=')])
  return Object.fromEntries(claims)
}

async function secretsFrom(options: AddOptions) {
  const { textOfFile } = await import('../../server/config/named-files.js')
  const federated = {
    issuer: options.federatedIssuer,
    subject: options.federatedSubject,
    audience: options.federatedAudience,
    claims: options.federatedClaim && claimsFrom(options.federatedClaim),
    keys: options.federatedKeys && textOfFile(options.federatedKeys, megabyte),
    jwksUri: options.federatedJwksUri,
  }
  const isFederated = Object.values(federated).some((value) => value !== undefined)
  return isFederated ? [...(options.publicKey ?? []), { federated }] : options.publicKey
}

const documentFrom = async (clientId: string, options: AddOptions) => ({
  clientId,
  clientName: options.name,
  securityProfile: options.securityProfile,
  clientSecrets: await secretsFrom(options),
  requireClientSecret: !options.public,
  allowedGrantTypes: options.grant ?? [options.redirectUri ? 'authorization_code' : 'client_credentials'],
  allowedScopes: options.scope?.flatMap((scopes) => scopes.split(' ')),
  redirectUris: options.redirectUri,
  postLogoutRedirectUris: options.postLogoutRedirectUri,
  allowedCorsOrigins: options.corsOrigin,
  allowOfflineAccess: options.offline,
  accessTokenType: options.referenceTokens ? 'reference' : 'jwt',
})

async function administer(
  options: Options,
  work: (admin: Admin, installation: Installation) => Promise<void>,
) {
  const settings = await settingsFrom(options)
  const { operate } = await import('../../server/app/operate.js')
  const admin = {
    ...(await import('../../server/features/admin/operations/clients.js')),
    ...(await import('../../server/features/admin/operations/definitions.js')),
  }
  await operate(settings, (installation) => work(admin, installation))
}

const print = ({ json }: Options, data: unknown, text: string) =>
  console.log(json ? JSON.stringify(data, null, 2) : text)

function printSecret(
  { client, secret }: { client: ShownClient; secret: string | undefined },
  options: Options,
) {
  const notice = secret ? `\n\nIts secret is shown only this once:\n${secret}` : ''
  print(options, { ...client, clientSecret: secret }, listed([client]) + notice)
}

const noteOn = ({ requireClientSecret, clientSecrets }: ShownClient) =>
  requireClientSecret && clientSecrets.length > 0 && clientSecrets.every(({ expired }) => expired)
    ? 'every secret has expired'
    : ''

const listed = (clients: readonly ShownClient[]) =>
  table([
    ['ID', 'STATE', 'KEPT IN', 'GRANTS', 'SCOPES', ...(clients.some(noteOn) ? ['NOTE'] : [])],
    ...clients.map((client) => [
      client.clientId,
      client.enabled ? 'enabled' : 'disabled',
      client.source,
      client.allowedGrantTypes.join(' '),
      client.allowedScopes.join(' ') || '-',
      noteOn(client),
    ]),
  ])
