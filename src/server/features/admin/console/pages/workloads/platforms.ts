import { at, ConfigError } from '../../../../../config/problems/problem.js'
import { trustDomainIn } from '../../../../../config/workloads/trust-domain.js'
import { type FieldGroup, type FieldSpec, field } from '../fields.js'
import type { Snippet } from '../snippets.js'
import {
  fileSnippets,
  gitHubSnippets,
  kubernetesSnippets,
  spiffeSnippets,
  type Workload,
} from './snippets.js'

type Values = Readonly<Record<string, unknown>>

/** A preset that makes a federated secret from the names by which a platform's users know a workload. */
export interface Platform {
  readonly title: string
  readonly description: string
  readonly fields: readonly FieldSpec[]
  readonly initial?: object
  /** The input that shows a problem with the secret's issuer or subject, where it has none of that name. */
  readonly errorInput: string
  /** Returns the parts of the secret that have no input of their own name. */
  conditions(values: Values): { readonly claims?: object; readonly [key: string]: unknown }
  snippets(workload: Workload): Snippet[]
}

const required = { required: true }
const keysField = (label: string, hint: string) => field.area('keys', label, hint)

/** A stray `:` or `*` in a name would change what the subject admits, so each input is held to its form. */
function checked<Name extends string>(values: Values, forms: Record<Name, readonly [RegExp, string]>) {
  const typed = (name: string) => String(values[name] ?? '')
  const problems = Object.entries<readonly [RegExp, string]>(forms).flatMap(([name, [form, expected]]) =>
    form.test(typed(name)) ? [] : at([name], `expected ${expected}`),
  )
  if (problems.length > 0) throw new ConfigError(problems)
  return Object.fromEntries(Object.keys(forms).map((name) => [name, typed(name)])) as Record<Name, string>
}

const jobPrefixes: Readonly<Record<string, string>> = {
  branch: 'ref:refs/heads/',
  tag: 'ref:refs/tags/',
  environment: 'environment:',
}

const github: Platform = {
  title: 'GitHub Actions job',
  description: "Trades the job's own token for ours, so the repository stores no secret.",
  fields: [
    field.text(
      'repository',
      'Repository',
      'Such as acme/shop, with any capitals as GitHub shows them.',
      required,
    ),
    field.text(
      'repositoryId',
      'Repository id',
      'Keeps out a later holder of the name. Run: gh api repos/acme/shop --jq .id',
    ),
    field.select('runsFor', 'The job runs for', 'A job that names an environment counts only as that.', {
      options: [
        ['branch', 'A branch'],
        ['tag', 'A tag'],
        ['environment', 'An environment'],
      ],
    }),
    field.text('refName', 'Branch, tag or environment', 'Such as main, or v* for many tags.', required),
    field.text('issuer', 'Issuer', 'Change it only for GitHub Enterprise.', { required: true, wide: true }),
  ],
  initial: { issuer: 'https://token.actions.githubusercontent.com', runsFor: 'branch', refName: 'main' },
  errorInput: 'refName',
  conditions(values) {
    const { repository, repositoryId, runsFor, refName } = checked(values, {
      repository: [/^[\w-]+\/[\w.-]+$/, 'an owner and a name, such as acme/shop'],
      repositoryId: [/^\d*$/, 'a number'],
      runsFor: [/./, 'one of those that are offered'],
      refName: [/^(?!refs\/)./, 'a name such as main'],
    })
    const job = `${jobPrefixes[runsFor]}${refName.replaceAll(':', '%3A')}`
    return {
      // GitHub adds ids to the names of newer repositories. No name can hold an @.
      subject: [
        `repo:${repository}:${job}`,
        `repo:${repository.replace('/', '@*/')}@${repositoryId || '*'}:${job}`,
      ],
      ...(repositoryId && { claims: { repository_id: repositoryId } }),
    }
  },
  snippets: gitHubSnippets,
}

const kubernetes: Platform = {
  title: 'Kubernetes pod',
  description: "Trades its service account's projected token for ours.",
  fields: [
    field.text('namespace', 'Namespace', undefined, required),
    field.text('serviceAccount', 'Service account', undefined, required),
    field.text('issuer', "The cluster's issuer", 'Run: kubectl get --raw /.well-known/openid-configuration', {
      required: true,
      wide: true,
    }),
    keysField(
      "The cluster's keys",
      'Leave it empty if the issuer is public. Otherwise run: kubectl get --raw /openid/v1/jwks',
    ),
  ],
  errorInput: 'serviceAccount',
  conditions(values) {
    const { namespace, serviceAccount } = checked(values, {
      namespace: [/^[a-z\d-]+$/, 'a name such as shop'],
      serviceAccount: [/^[a-z\d.-]+$/, 'a name such as orders'],
    })
    return { subject: `system:serviceaccount:${namespace}:${serviceAccount}` }
  },
  snippets: kubernetesSnippets,
}

const spiffe: Platform = {
  title: 'SPIFFE workload',
  description: 'Trades its JWT-SVID, from SPIRE or the like, for our token.',
  fields: [
    field.text('spiffeId', 'SPIFFE ID', 'Such as spiffe://example.org/shop/orders.', required),
    field.text('jwksUri', "The bundle's URL", 'With it, new keys are found by themselves.'),
    keysField(
      'Or the bundle itself',
      'Run: spire-server bundle show -format spiffe. Replace it whenever its keys rotate.',
    ),
  ],
  errorInput: 'spiffeId',
  conditions(values) {
    const { spiffeId } = checked(values, {
      spiffeId: [/^spiffe:\/\/[a-z\d._-]+\/./, 'an ID such as spiffe://example.org/shop/orders'],
    })
    return { issuer: `spiffe://${trustDomainIn(spiffeId)}`, subject: spiffeId }
  },
  snippets: spiffeSnippets,
}

export const otherPlatform: Platform = {
  title: 'Other workload',
  description: 'Trades a JWT from any other platform for our token.',
  fields: [
    field.text('issuer', 'Issuer', "The token's iss.", required),
    field.lines('subject', 'Subjects', 'One on each line. A final * matches all the rest.', required),
    field.text('jwksUri', "The keys' URL", "Empty means the one in the issuer's discovery document."),
    keysField('Or the keys themselves', 'A JWK set, or PEM.'),
  ],
  errorInput: 'subject',
  conditions: () => ({}),
  snippets: fileSnippets,
}

export const platforms: ReadonlyMap<string, Platform> = new Map(
  Object.entries({ github, kubernetes, spiffe, workload: otherPlatform }),
)

export const furtherConditions: FieldGroup = {
  title: 'Further conditions',
  folded: true,
  fields: [
    field.text('audience', 'Audience', "Empty means this server's issuer, which is safest."),
    field.number('maxLifetime', "Longest lifetime of the platform's token", 'In seconds. Empty means 3600.'),
    field.json('claims', 'Claims that it must have', 'As JSON, such as { "event_name": "push" }.'),
    field.flag(
      'singleUse',
      'Accept each token only once',
      'Not for a token in a file, which is sent many times.',
    ),
  ],
}
