import { withoutTrailingSlash } from '../../../../../../wire/secure-url.js'
import { paths } from '../../../../../core/urls.js'
import { type Connection, commonOptions, literal, type Snippet } from '../snippets.js'

export interface Workload extends Connection {
  /** The audience that the workload must ask its platform for. */
  readonly audience: string
}

const tokenFile = '/var/run/secrets/postern/token'

const shellWord = (text: string) => `'${text.replaceAll("'", `'\\''`)}'`

const nodeSnippet = (workload: Workload, source: string): Snippet => ({
  title: 'Node.js, with postern/client',
  code: `import { createClient, workloadIdentity } from 'postern/client'

const auth = workloadIdentity({
  ${commonOptions(workload)}
  ${source},
})
const api = createClient({ baseUrl: process.env.API_URL, auth })`,
})

/** The platform's token comes on standard input, so that the list of processes does not show it. */
const curlLines = ({ issuer, client }: Workload) => [
  `curl -sS --fail-with-body ${shellWord(withoutTrailingSlash(issuer) + paths.token)}`,
  `-d grant_type=client_credentials --data-urlencode ${shellWord(`client_id=${client.clientId}`)}`,
  '-d client_assertion_type=urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
  '--data-urlencode client_assertion@-',
]

export function gitHubSnippets(workload: Workload): Snippet[] {
  const { audience, issuerName } = workload
  const named = audience === issuerName ? '' : `,\n  assertionAudience: ${literal(audience)}`
  return [
    nodeSnippet(workload, `getToken: 'github-actions'${named}`),
    {
      title: 'In the workflow: the permission that every job needs, and a token without Node.js',
      code: `permissions:
  contents: read
  id-token: write
steps:
  - shell: bash
    run: |
      token=$(curl -sSf -H "Authorization: Bearer $ACTIONS_ID_TOKEN_REQUEST_TOKEN" \\
        -G --data-urlencode ${shellWord(`audience=${audience}`)} "$ACTIONS_ID_TOKEN_REQUEST_URL" | jq -r .value |
        ${curlLines(workload).join(' \\\n          ')} | jq -r .access_token)
      echo "::add-mask::$token"`,
    },
  ]
}

export const fileSnippets = (workload: Workload): Snippet[] => [
  nodeSnippet(workload, `tokenFile: ${literal(tokenFile)}`),
  { title: 'In a shell', code: `${curlLines(workload).join(' \\\n  ')} < ${tokenFile}` },
]

export const kubernetesSnippets = (workload: Workload): Snippet[] => [
  ...fileSnippets(workload),
  {
    title: "In the pod's spec, for either of these",
    code: `containers:
  - name: app
    volumeMounts: [{ name: postern, mountPath: /var/run/secrets/postern, readOnly: true }]
volumes:
  - name: postern
    projected:
      sources:
        - serviceAccountToken: { path: token, audience: ${literal(workload.audience)} }`,
  },
]

export const spiffeSnippets = (workload: Workload): Snippet[] => [
  ...fileSnippets(workload),
  {
    title: "In spiffe-helper's config, for either of these",
    code: `cert_dir = "/var/run/secrets/postern"
jwt_svids = [{ jwt_audience = ${literal(workload.audience)}, jwt_svid_file_name = "token" }]`,
  },
]
