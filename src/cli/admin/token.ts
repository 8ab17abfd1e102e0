import { homedir } from 'node:os'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { type Command, Option } from 'commander'
import type * as ClientModule from '../../client/index.js'
import { SetupError } from '../../server/core/setup-error.js'
import { helpText } from '../core/help.js'
import {
  type ConfigOption,
  configOption,
  type JsonOption,
  jsonOption,
  settingsFrom,
} from '../core/options.js'

interface Options extends ConfigOption, JsonOption {
  readonly authority?: string
  readonly issuer?: string
  readonly tokenUrl?: string
  readonly clientId: string
  readonly scope?: string[]
  readonly resource?: string[]
  readonly organization?: string
  readonly secretFile?: string
  readonly privateKey?: string
  readonly keyId?: string
  readonly tokenFile?: string
  readonly githubActions?: boolean
  readonly assertionAudience?: string
  readonly cert?: string
  readonly key?: string
  readonly ca?: string
  readonly browser?: boolean
  readonly redirectUri?: string
  readonly signOut?: boolean
  readonly allowHttp?: boolean
}

const notForWorkloads = ['secretFile', 'privateKey', 'keyId', 'browser']

export function addToken(program: Command) {
  const command = program
    .command('token')
    .description(
      helpText(
        'print an access token, for use in a shell',
        `It asks postern or any other OAuth server, and needs no config if you give --authority or
        --token-url. The client's secret is never an argument. With --json it prints accessToken, tokenType,
        expiresAt and scopes.`,
      ),
    )
    .option('--authority <url>', "the issuer's URL (default: the config's issuer)")
    .option('--issuer <name>', "the name that the server gives itself, if that is not the authority's URL")
    .addOption(
      new Option('--token-url <url>', 'the token endpoint, without discovery').conflicts([
        'authority',
        'browser',
      ]),
    )
    .requiredOption('--client-id <id>', 'the client to ask as')
    .option('--scope <names...>', 'the scopes to ask for')
    .option('--resource <uris...>', 'the APIs that the token is for')
    .option('--organization <id>', 'the organization that the token is for')
    .option(
      '--secret-file <file>',
      "holds the client's secret; - is standard input (default: $POSTERN_CLIENT_SECRET)",
    )
    .addOption(
      new Option('--private-key <file>', 'sign an assertion with this PEM or JWK key').conflicts(
        'secretFile',
      ),
    )
    .option('--key-id <id>', "that key's kid")
    .addOption(
      new Option('--token-file <file>', "holds the token that this workload's platform gave it").conflicts([
        ...notForWorkloads,
        'githubActions',
      ]),
    )
    .addOption(
      new Option('--github-actions', "ask the runner for this job's token").conflicts(notForWorkloads),
    )
    .option(
      '--assertion-audience <name>',
      "the audience of the job's token or of the signed assertion (default: the issuer)",
    )
    .option('--cert <file>', 'a client certificate, for mutual TLS')
    .option('--key <file>', "that certificate's key")
    .option('--ca <file>', "with --cert: the CAs that may issue the authority's certificate")
    .option(
      '--browser',
      'sign in as a user, and keep that for later runs in postern/tokens, under $XDG_STATE_HOME or ~/.local/state',
    )
    .option(
      '--redirect-uri <url>',
      'where --browser returns to (default: http://127.0.0.1/callback, on a free port)',
    )
    .addOption(
      new Option(
        '--sign-out',
        'forget and revoke what --browser kept for the same client and scopes',
      ).implies({ browser: true }),
    )
    .option('--allow-http', 'permit plain http beyond loopback')
    .addOption(configOption())
    .addOption(jsonOption())

  command.action(async (options: Options) => {
    const client = await import('../../client/index.js')
    const credential = await credentialFor(options, client).catch((error) => {
      if (!(error instanceof TypeError)) throw error
      return command.error(`error: ${asFlags(error.message)}`)
    })
    try {
      if (options.signOut && 'signOut' in credential) await credential.signOut()
      else print(await credential.token(), options)
    } catch (error) {
      throw error instanceof client.ClientError ? new SetupError(error.message) : error
    } finally {
      await credential.close?.()
    }
  })
}

async function credentialFor(
  options: Options,
  client: typeof ClientModule,
): Promise<ClientModule.TokenCredential | ClientModule.UserCredential> {
  const { tokenUrl, clientId, scope, resource, keyId, allowHttp, redirectUri, organization } = options
  const config = options.authority || tokenUrl ? undefined : await settingsFrom(options)
  const { authority = config?.issuer, issuer = config?.tokens.issuerName } = options
  const proof = { ...(await proofFrom(options)), certificate: certificateFrom(options, client) }
  // The server refuses a token request for another organization, and the store keeps a sign-in for each.
  const extra = organization === undefined ? undefined : { organization }
  const settings = {
    authority,
    issuer,
    tokenUrl,
    clientId,
    scope,
    resource,
    keyId,
    assertionAudience: options.assertionAudience,
    allowHttp,
    extra,
    ...proof,
  }

  if (options.githubActions) return client.workloadIdentity({ ...settings, getToken: 'github-actions' })
  if (options.tokenFile !== undefined)
    return client.workloadIdentity({ ...settings, tokenFile: options.tokenFile })

  if (options.browser) {
    const store = client.fileTokenStore(tokenFolder())
    return client.authorizationCode({
      ...settings,
      scope: scope ?? [],
      redirectUri,
      store,
      authorize: { extra },
    })
  }
  if (!Object.values(proof).some(Boolean)) {
    throw new TypeError(
      'set POSTERN_CLIENT_SECRET, or give --secret-file, --private-key, --cert or --browser. A workload gives --token-file or --github-actions',
    )
  }
  return client.clientCredentials(settings)
}

/** A secret is never an argument, because the shell's history and the process list would show it. */
async function proofFrom({ privateKey, secretFile, tokenFile, githubActions }: Options) {
  if (tokenFile !== undefined || githubActions) return {}
  if (privateKey) return { privateKey: { file: privateKey } }
  if (secretFile === '-') return { clientSecret: (await text(process.stdin)).replace(/\r?\n$/, '') }
  return { clientSecret: secretFile ? { file: secretFile } : process.env.POSTERN_CLIENT_SECRET || undefined }
}

function certificateFrom({ cert, key, ca }: Options, { clientCertificate }: typeof ClientModule) {
  if (!cert && !key && !ca) return undefined
  if (!cert || !key) throw new TypeError('mutual TLS needs both --cert and --key')
  return clientCertificate({ cert: { file: cert }, key: { file: key }, ca: ca && { file: ca } })
}

const tokenFolder = () =>
  join(process.env.XDG_STATE_HOME || join(homedir(), '.local', 'state'), 'postern', 'tokens')

/** Rewrites the library's option names as this command's flags: `"clientId"` becomes `--client-id`. */
const asFlags = (message: string) =>
  message
    .replace(/^\w+: /, '')
    .replaceAll('"clientSecret"', '--secret-file')
    .replace(/"(\w+)"/g, (_, name: string) => `--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}`)

function print(token: ClientModule.AccessToken, { json }: Options): void {
  const expiresAt = new Date(token.expiresAt).toISOString()
  console.log(json ? JSON.stringify({ ...token, expiresAt }, null, 2) : token.accessToken)
}
