import { namesServerRole } from '../../../config/rules/admin-role.js'
import type { RedirectSource, SamlSide } from '../../sources/source.js'
import { ProviderFailure } from '../kit/provider.js'
import type { Dependencies, ServiceProvider } from './service-provider.js'
import type { SamlSettings } from './settings.js'

/**
 * Makes a source from a SAML identity provider. It does no work, and loads no XML library, until it is used.
 * The message of a `ProviderFailure` from it says what was wrong, for whoever runs the provider.
 */
export function createSamlSource(
  services: Dependencies,
  settings: SamlSettings,
): RedirectSource & { readonly saml: SamlSide } {
  const { id, name, label, registration } = settings
  const metadataUrl = services.urls.url('samlMetadata', { provider: id })
  const acsUrl = services.urls.url('samlAcs', { provider: id })
  const { entityId = metadataUrl, providerInitiated = false } = settings

  let loading: Promise<ServiceProvider> | undefined
  const load = () =>
    (loading ??= import('./service-provider.js').then(({ serviceProvider }) =>
      serviceProvider(services, settings, { entityId, acsUrl }),
    ))

  return {
    id,
    name,
    label,
    registration,
    postsAnswer: true,
    startSignIn: async (state, secrets, askAgain) => (await load()).requestUrl(state, secrets, askAgain),
    async finishSignIn(form, secrets) {
      const user = await (await load()).userIn(form, secrets)
      // SAML has no way to say that an address was verified.
      const emailVerified = settings.trustEmail ?? false
      return { ...user, source: { id, name }, emailVerified, roles: rolesOf(user.groups, settings) }
    },
    saml: {
      entityId,
      acsUrl,
      metadataUrl,
      providerInitiated,
      ownMetadata: async () => (await load()).ownMetadata(),
      providerMetadata: async () => (await load()).providerMetadata(),
    },
  }
}

function rolesOf(groups: readonly string[] | undefined, { groupRoles = [] }: SamlSettings): string[] {
  // Going on would either take the user's roles away in silence, or keep roles that they may have lost.
  if (!groups && groupRoles.length > 0) {
    const reason =
      'the user has over 150 groups, so Entra ID sent none. Have it send only "Groups assigned to the application"'
    throw new ProviderFailure('tooManyGroups', reason)
  }
  const granted = groupRoles.flatMap(({ group, grants }) => (groups?.includes(group) ? grants : []))
  return [...new Set(granted)].filter((role) => !namesServerRole(role))
}
