import { authenticated } from '../../../policy/index.js'
import { type Fault, faultsOf } from '../../core/invalid-input.js'
import { normalizeName } from '../../core/names.js'
import { cleanName } from '../../core/typed-text.js'
import { accountLinks } from '../../http/account-links.js'
import type { RepeatOptions } from '../../http/form-submission.js'
import { refusalOf, showRefused } from '../../http/invalid-input.js'
import { type RequestContext, userPageRoute } from '../../http/page-route.js'
import { type HttpResponse, json, noCache, type Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { deleteUser } from '../../identity/lifecycle/accounts.js'
import { usesOrganizations } from '../../identity/organizations/enabled.js'
import { devicesOf, signOutDevices, signOutOtherDevices } from '../../identity/sessions/devices.js'
import type { SignedIn } from '../../identity/sessions/sessions.js'
import { mayChange } from '../../identity/sources/management.js'
import { replaceSecret } from '../../oauth/interaction/open-session.js'
import type { User } from '../../store/repositories/users.js'
import { managementOffer } from './managed.js'
import type { Setting } from './overview-page.js'
import { changePassword, profileFields, profileOf, saveProfile, setOwnPassword } from './own-account.js'
import { personalDataOf } from './personal-data.js'
import {
  accountDeletedPage,
  changePasswordPage,
  deleteAccountPage,
  devicesPage,
  personalDataPage,
  profilePage,
} from './settings-pages.js'

/** Lists the settings in menu order. Data that comes from `userStore` or a directory cannot be changed here. */
export async function offeredSettings(services: Services, user: User): Promise<Setting[]> {
  const offers: Record<Setting, boolean> = {
    profile: mayChange(user, 'profile') && profileFields(services).length > 0,
    changeEmail: mayChange(user, 'email'),
    changePassword: mayChange(user, 'password'),
    factors: true,
    logins: mayChange(user, 'logins') && (await services.providers.list()).length > 0,
    organizations: usesOrganizations(services),
    managedAccount: usesOrganizations(services) && (await managementOffer(services, user)) !== undefined,
    devices: true,
    personalData: true,
    deleteAccount: mayChange(user, 'deletion'),
  }
  return (Object.keys(offers) as Setting[]).filter((name) => offers[name])
}

type Handler = (context: RequestContext, services: Services, signedIn: SignedIn) => Promise<HttpResponse>

export function accountSettingRoutes(services: Services): Route[] {
  const route = (
    name: Setting,
    handle: Handler,
    options: RepeatOptions & { needsRecentSignIn?: boolean } = {},
  ) =>
    userPageRoute(services, {
      name,
      methods: ['GET', 'HEAD', 'POST'],
      policy: authenticated,
      ...options,
      handle: async (context, signedIn) =>
        (await offeredSettings(services, signedIn.user)).includes(name)
          ? handle(context, context.services, signedIn)
          : accountLinks(services, context).goTo('account'),
    })
  return [
    route('profile', profile),
    route('devices', devices),
    route('changePassword', password, { needsRecentSignIn: true, countsFailures: true }),
    route('personalData', personalData, { needsRecentSignIn: true, isSafeToRepeat: true }),
    route('deleteAccount', deletion, { needsRecentSignIn: true }),
  ]
}

const profile: Handler = async (context, services, { user }) => {
  const fields = profileFields(services)
  const links = accountLinks(services, context)
  const page = (values: Record<string, string>, faults: readonly Fault[] = []) =>
    profilePage({ ...links.form('profile'), fields, values, faults })
  if (context.method !== 'POST') return context.show(page(profileOf(user, fields)))

  const faults = await faultsOf(() => saveProfile(services, user, context.typed))
  if (faults.length > 0) {
    const typed = Object.fromEntries(fields.map(({ name }) => [name, context.typed(name)]))
    return context.show(page(typed, faults), 400)
  }
  context.note({ event: 'profile changed', sub: user.id })
  return links.goTo('account', { done: 'profile' })
}

const password: Handler = async (context, services, { user, session }) => {
  const links = accountLinks(services, context)
  const hasPassword = user.passwordHash !== undefined
  const { requiredLength } = services.settings.accounts.password
  const page = (faults: readonly Fault[]) =>
    changePasswordPage({
      ...links.form('changePassword'),
      username: user.username,
      hasPassword,
      requiredLength,
      faults,
    })
  if (context.method !== 'POST') return context.show(page([]))

  const [currentPassword, newPassword] = [context.typed('currentPassword'), context.typed('newPassword')]
  const spared = { sessionId: session.id }
  const change = {
    currentPassword,
    newPassword,
    ipAddress: context.address,
    spared,
    language: context.texts.language,
  }
  const faults = await faultsOf(() => (hasPassword ? changePassword : setOwnPassword)(services, user, change))
  if (faults.length > 0) {
    context.note({ event: 'password change refused', sub: user.id })
    return showRefused(context, page(faults), refusalOf(faults))
  }
  const kept = await services.store.sessions.findById(session.id)
  if (kept) await replaceSecret(context, services, kept)
  context.note({ event: 'password changed', sub: user.id })
  return links.goTo('account', { done: 'password' })
}

/** The devices page lists this many of the latest sign-ins, and only counts the older ones. */
const mostDevices = 100

const devices: Handler = async (context, services, { user, session }) => {
  const links = accountLinks(services, context)
  if (context.method !== 'POST') {
    const all = await devicesOf(services, user.id)
    const shown = all
      .filter(({ id }, index) => index < mostDevices || id === session.id)
      .map((device) => ({ ...device, isCurrent: device.id === session.id }))
    return context.show(
      devicesPage({
        ...links.form('devices'),
        devices: shown,
        more: all.length - shown.length,
        mayHaveUnlisted: services.oldCookies !== undefined,
      }),
    )
  }
  const chosen = context.params.required('device')
  if (chosen === 'others') await signOutOtherDevices(services, session)
  else await signOutDevices(services, user.id, (id) => id !== session.id && id === chosen)
  context.note({ event: 'device signed out', sub: user.id })
  return links.goTo('devices')
}

const personalData: Handler = async (context, services, { user }) => {
  if (context.method !== 'POST')
    return context.show(personalDataPage(accountLinks(services, context).form('personalData')))
  context.note({ event: 'personal data downloaded', sub: user.id })
  const asFile = { ...noCache, 'content-disposition': 'attachment; filename="personal-data.json"' }
  return json(200, await personalDataOf(services, user), asFile)
}

const ownedAlone = async (services: Services, userId: string) =>
  usesOrganizations(services) ? services.store.ownerships.heldAloneBy(userId, 100) : []

const deletion: Handler = async (context, services, { user: { id, username } }) => {
  const { form, path } = accountLinks(services, context)
  const page = async (mistyped?: string, faults: readonly Fault[] = []) =>
    deleteAccountPage({
      ...form('deleteAccount'),
      username,
      mistyped,
      faults,
      personalDataUrl: path('personalData'),
      ownedAlone: (await ownedAlone(services, id)).map(({ id: organization, name, disabled }) => ({
        name,
        url: disabled ? undefined : path('organization', { organization }),
      })),
    })
  if (context.method !== 'POST') return context.show(await page())

  const typed = context.typed('confirmation')
  if (normalizeName(cleanName(typed)) !== normalizeName(cleanName(username)))
    return context.show(await page(typed), 400)
  const faults = await faultsOf(() => deleteUser(services, id))
  if (faults.length > 0) {
    context.note({ sub: id })
    return showRefused(context, await page(undefined, faults), refusalOf(faults))
  }

  context.keepSession(undefined)
  context.note({ event: 'account deleted', sub: id })
  return context.show(accountDeletedPage({}))
}
