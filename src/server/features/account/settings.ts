import { authenticated } from '../../../policy/index.js'
import { type Fault, faultsOf } from '../../core/invalid-input.js'
import { normalizeName } from '../../core/names.js'
import { accountLinks } from '../../http/account-links.js'
import { refusalOf, showRefused } from '../../http/invalid-input.js'
import { userPageRoute, type Visit } from '../../http/page-route.js'
import { type Answer, json, noCache, type Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { deleteUser } from '../../identity/lifecycle/accounts.js'
import { devicesOf, signOutDevices } from '../../identity/sessions/devices.js'
import type { SignedIn } from '../../identity/sessions/sessions.js'
import { replaceSecret } from '../../oauth/interaction/sign-in.js'
import type { User } from '../../store/repositories/users.js'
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

/** In the order of the overview's menu. What the host's own table holds is changed there, not here. */
export function offeredSettings(services: Services, { isHosted }: User): Setting[] {
  const offers: Record<Setting, boolean> = {
    profile: !isHosted && profileFields(services).length > 0,
    changeEmail: !isHosted,
    changePassword: !isHosted,
    factors: true,
    logins: services.providers.size > 0,
    devices: true,
    personalData: true,
    deleteAccount: !isHosted,
  }
  return (Object.keys(offers) as Setting[]).filter((name) => offers[name])
}

type Handler = (visit: Visit, services: Services, signedIn: SignedIn) => Promise<Answer>

export function accountSettingRoutes(services: Services): Route[] {
  const route = (name: Setting, handle: Handler, { needsRecentSignIn = false } = {}) =>
    userPageRoute(services, {
      name,
      methods: ['GET', 'HEAD', 'POST'],
      policy: authenticated,
      needsRecentSignIn,
      handle: (visit, signedIn) =>
        offeredSettings(services, signedIn.user).includes(name)
          ? handle(visit, visit.services, signedIn)
          : accountLinks(services, visit).goTo('account'),
    })
  return [
    route('profile', profile),
    route('devices', devices),
    route('changePassword', password, { needsRecentSignIn: true }),
    route('personalData', personalData, { needsRecentSignIn: true }),
    route('deleteAccount', deletion, { needsRecentSignIn: true }),
  ]
}

const profile: Handler = async (visit, services, { user }) => {
  const fields = profileFields(services)
  const links = accountLinks(services, visit)
  const page = (values: Record<string, string>, faults: readonly Fault[] = []) =>
    profilePage({ ...links.form('profile'), fields, values, faults })
  if (visit.method !== 'POST') return visit.show(page(profileOf(user, fields)))

  const faults = await faultsOf(() => saveProfile(services, user, visit.typed))
  if (faults.length > 0) {
    const typed = Object.fromEntries(fields.map(({ name }) => [name, visit.typed(name)]))
    return visit.show(page(typed, faults), 400)
  }
  visit.note({ event: 'profile changed', sub: user.id })
  return links.goTo('account', { done: 'profile' })
}

const password: Handler = async (visit, services, { user, session }) => {
  const links = accountLinks(services, visit)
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
  if (visit.method !== 'POST') return visit.show(page([]))

  const [currentPassword, newPassword] = [visit.typed('currentPassword'), visit.typed('newPassword')]
  const spared = { sessionId: session.id }
  const change = {
    currentPassword,
    newPassword,
    address: visit.address,
    spared,
    language: visit.texts.language,
  }
  const faults = await faultsOf(() => (hasPassword ? changePassword : setOwnPassword)(services, user, change))
  if (faults.length > 0) {
    visit.note({ event: 'password change refused', sub: user.id })
    return showRefused(visit, page(faults), refusalOf(faults))
  }
  const kept = await services.store.sessions.findById(session.id)
  if (kept) await replaceSecret(visit, services, kept)
  visit.note({ event: 'password changed', sub: user.id })
  return links.goTo('account', { done: 'password' })
}

const devices: Handler = async (visit, services, { user, session }) => {
  const links = accountLinks(services, visit)
  if (visit.method !== 'POST') {
    const all = await devicesOf(services, user.id)
    const marked = all.map((device) => ({ ...device, isCurrent: device.id === session.id }))
    return visit.show(devicesPage({ ...links.form('devices'), devices: marked }))
  }
  const chosen = visit.params.required('device')
  await signOutDevices(services, user.id, (id) => id !== session.id && (chosen === 'others' || chosen === id))
  visit.note({ event: 'device signed out', sub: user.id })
  return links.goTo('devices')
}

const personalData: Handler = async (visit, services, { user }) => {
  if (visit.method !== 'POST')
    return visit.show(personalDataPage(accountLinks(services, visit).form('personalData')))
  visit.note({ event: 'personal data downloaded', sub: user.id })
  const asFile = { ...noCache, 'content-disposition': 'attachment; filename="personal-data.json"' }
  return json(200, await personalDataOf(services, user), asFile)
}

const deletion: Handler = async (visit, services, { user: { id, username } }) => {
  const { form, path } = accountLinks(services, visit)
  const page = (mistyped?: string, faults: readonly Fault[] = []) =>
    deleteAccountPage({
      ...form('deleteAccount'),
      username,
      mistyped,
      faults,
      personalDataUrl: path('personalData'),
    })
  if (visit.method !== 'POST') return visit.show(page())

  const typed = visit.typed('confirmation')
  if (normalizeName(typed) !== normalizeName(username)) return visit.show(page(typed), 400)
  const faults = await faultsOf(() => deleteUser(services, id))
  if (faults.length > 0) {
    visit.note({ sub: id })
    return showRefused(visit, page(undefined, faults), refusalOf(faults))
  }

  visit.keepSession(undefined)
  visit.note({ event: 'account deleted', sub: id })
  return visit.show(accountDeletedPage({}))
}
