import { isRecord } from '../../../../../wire/options.js'
import { at, ConfigError } from '../../../../config/problems/problem.js'
import { issuerNameOf } from '../../../../core/issuer-name.js'
import { addClient, type ShownClient } from '../../operations/clients.js'
import { findDefinition } from '../../operations/definitions.js'
import { addSecret } from '../../operations/shown-definitions.js'
import { allowedScopes, nameField } from '../pages/definition-fields.js'
import { field, fieldsIn } from '../pages/fields.js'
import { clientReadyPage } from '../pages/new-client.js'
import { consolePath, entryPath } from '../pages/paths.js'
import { furtherConditions, otherPlatform, type Platform, platforms } from '../pages/workloads/platforms.js'
import { presetLinks } from '../pages/workloads/preset-links.js'
import { type ConsoleContext, guarded, type Pages } from './context.js'
import { formOptions } from './lookups.js'
import { runFormPage, type Submission } from './run-form.js'

const groupsOf = ({ title, fields }: Platform) => [{ title, fields }, furtherConditions]

function secretFrom(platform: Platform, values: Submission['values']) {
  const { issuer, subject, audience, claims, maxLifetime, singleUse, keys, jwksUri } = values
  const preset = platform.conditions(values)
  const typed = { issuer, subject, audience, maxLifetime, singleUse: singleUse || undefined, keys, jwksUri }
  // Claims that are no object are passed on, so that the operation refuses them.
  const pinned = isRecord(claims) ? { ...claims, ...preset.claims } : (claims ?? preset.claims)
  return { federated: { ...typed, ...preset, claims: pinned } }
}

/** A problem's path points into the list of secrets. This moves it to the input for that part of the secret. */
const atInputsOf =
  (platform: Platform) =>
  (error: unknown): never => {
    if (!(error instanceof ConfigError)) throw error
    const inputs = fieldsIn(groupsOf(platform)).map(({ name }) => name)
    const problems = error.problems.map((problem) => {
      const [list, , , part, ...inside] = problem.path
      if (list !== 'clientSecrets') return problem
      const input = inputs.find((name) => name === part) ?? platform.errorInput
      return at([input, ...(input === part ? inside : [])], problem.message)
    })
    throw new ConfigError(problems)
  }

function showReady(context: ConsoleContext, platform: Platform, client: ShownClient) {
  const { settings } = context.services
  const issuerName = issuerNameOf(settings)
  const audience = client.clientSecrets.at(-1)?.federated?.audience ?? issuerName
  const workload = {
    issuer: settings.issuer,
    issuerName,
    audience,
    client: { ...client, allowOfflineAccess: false },
  }
  return context.show({
    ...clientReadyPage(client.clientId, undefined, platform.snippets(workload)),
    lead: `The workload needs no secret. Its platform must give it a token for the audience ${audience}.`,
  })
}

export async function addWorkloadClient(context: ConsoleContext, platform: Platform) {
  const { apiScopes } = await formOptions(context.services)
  return runFormPage(context, {
    title: `New client: ${platform.title}`,
    lead: platform.description,
    groups: [
      {
        title: 'The client',
        fields: [nameField('clients'), field.text('clientName', 'Name', 'As people know it.')],
      },
      ...groupsOf(platform),
      { title: 'What it may ask for', fields: [allowedScopes(apiScopes)] },
    ],
    initial: platform.initial ?? {},
    submit: 'Add the client',
    cancel: consolePath('/clients'),
    async save({ acting, values }) {
      const { client } = await addClient(acting, {
        clientId: values.clientId,
        clientName: values.clientName,
        allowedScopes: values.allowedScopes,
        allowedGrantTypes: ['client_credentials'],
        clientSecrets: [secretFrom(platform, values)],
      }).catch(atInputsOf(platform))
      return showReady(context, platform, client)
    },
  })
}

async function trustWorkload(context: ConsoleContext) {
  const { name, revision } = await findDefinition(context.services, 'clients', context.id)
  const platform = platforms.get(context.queryParam('kind') ?? '') ?? otherPlatform
  return runFormPage(context, {
    title: `Let a workload use ${name}`,
    lead: 'The secrets that it has keep working. Remove them once the workload gets in without.',
    details: presetLinks(name, platform),
    groups: groupsOf(platform),
    initial: platform.initial ?? {},
    revision,
    submit: 'Add',
    cancel: entryPath('clients', name),
    async save({ acting, revision, values }) {
      const target = { kind: 'clients', name, revision } as const
      const client = await addSecret(acting, target, secretFrom(platform, values)).catch(atInputsOf(platform))
      return showReady(context, platform, client)
    },
  })
}

export const workloadPages: Pages = { '/clients/add-workload': guarded('changeDefinitions', trustWorkload) }
