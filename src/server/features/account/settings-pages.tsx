import type { ProfileField } from '../../config/schema/accounts.js'
import type { Fault } from '../../core/invalid-input.js'
import type { SignedInDevice } from '../../identity/sessions/devices.js'
import type { Texts } from '../../platform/i18n/index.js'
import { deviceName } from '../../ui/device-name.js'
import {
  errorOf,
  Field,
  Form,
  filled,
  NextLink,
  Notice,
  PasswordOwner,
  ProfileFields,
} from '../../ui/fields.js'
import { shownTime } from '../../ui/shown-time.js'
import { type SettingForm, view } from '../../ui/view.js'

interface Profile extends SettingForm {
  readonly fields: readonly ProfileField[]
  readonly values: Readonly<Record<string, string>>
  readonly faults: readonly Fault[]
}

export const profilePage = view('profile', (form: Profile, { texts }) => ({
  title: texts.account.links.profile,
  content: (
    <>
      <p class="lead">{texts.account.profile.lead}</p>
      <Form {...form}>
        <ProfileFields {...form} texts={texts} />
        <button type="submit">{texts.account.profile.submit}</button>
      </Form>
      <NextLink url={form.backUrl} label={texts.account.back} />
    </>
  ),
}))

interface PasswordForm extends SettingForm {
  readonly username: string
  /** This is false for a user who has only signed in some other way. */
  readonly hasPassword: boolean
  readonly requiredLength: number
  readonly faults: readonly Fault[]
}

export const changePasswordPage = view('changePassword', (form: PasswordForm, { texts }) => {
  const { username, hasPassword, requiredLength, faults } = form
  const t = texts.account.password
  return {
    title: hasPassword ? t.change : t.set,
    content: (
      <>
        <p class="lead">{t.lead}</p>
        <Form {...form}>
          <PasswordOwner name={username} />
          {hasPassword && (
            <Field
              name="currentPassword"
              label={t.current}
              autocomplete="current-password"
              secret
              error={errorOf(faults, 'currentPassword', texts)}
              focused
            />
          )}
          <Field
            name="newPassword"
            label={t.new}
            autocomplete="new-password"
            secret
            hint={texts.registration.passwordHint(requiredLength)}
            error={errorOf(faults, 'newPassword', texts)}
            focused={!hasPassword}
          />
          <button type="submit">{t.submit}</button>
        </Form>
        <NextLink url={form.backUrl} label={texts.account.back} />
      </>
    ),
  }
})

interface Devices extends SettingForm {
  readonly devices: readonly (SignedInDevice & { readonly isCurrent: boolean })[]
  /** How many devices with older sign-ins are not listed. */
  readonly more: number
  /** Devices that are signed in by the old server's cookie are not listed until they come here. */
  readonly mayHaveUnlisted?: boolean
}

export const devicesPage = view(
  'devices',
  ({ devices, more, mayHaveUnlisted, action, hidden, backUrl }: Devices, { texts }) => {
    const t = texts.account.devices
    return {
      title: texts.account.links.devices,
      content: (
        <>
          <p class="lead">{t.lead}</p>
          <ul class="apps">
            {devices.map((device) => (
              <li key={device.id}>
                <span>
                  {deviceName(device, texts)}
                  <small>{shownTime(device.signedInAt, texts)}</small>
                  <small>{device.address}</small>
                </span>
                {device.isCurrent ? (
                  <small class="tag">{t.current}</small>
                ) : (
                  <Form action={action} hidden={{ ...hidden, device: device.id }}>
                    <button type="submit" class="quiet" aria-label={t.signOut(deviceName(device, texts))}>
                      {texts.account.signOut}
                    </button>
                  </Form>
                )}
              </li>
            ))}
          </ul>
          {more > 0 && <p>{t.more(more)}</p>}
          {(devices.length > 1 || mayHaveUnlisted) && (
            <Form action={action} hidden={{ ...hidden, device: 'others' }}>
              <button type="submit">{t.signOutOthers}</button>
            </Form>
          )}
          <NextLink url={backUrl} label={texts.account.back} />
        </>
      ),
    }
  },
)

export const personalDataPage = view('personalData', (form: SettingForm, { texts }) => ({
  title: texts.account.links.personalData,
  content: (
    <>
      <p class="lead">{texts.account.data.lead}</p>
      <Form {...form}>
        <button type="submit">{texts.account.data.submit}</button>
      </Form>
      <NextLink url={form.backUrl} label={texts.account.back} />
    </>
  ),
}))

interface Deletion extends SettingForm {
  readonly username: string
  /** This holds the confirmation text if it did not match the username. */
  readonly mistyped: string | undefined
  /** These say why the account cannot be deleted. */
  readonly faults: readonly Fault[]
  readonly personalDataUrl: string
  /** The account cannot be deleted while it is the only owner of these organizations. A disabled one has no `url`. */
  readonly ownedAlone: readonly { readonly name: string; readonly url: string | undefined }[]
}

export const deleteAccountPage = view('deleteAccount', (form: Deletion, { texts }) => {
  const { username, mistyped, faults, personalDataUrl, backUrl } = form
  const error = errorOf(faults, 'user', texts)
  const t = texts.account.deletion
  return {
    title: texts.account.links.deleteAccount,
    content: (
      <>
        <p class="lead">{filled(t.lead, { user: username })}</p>
        {error && form.ownedAlone.length === 0 && <Notice>{error}</Notice>}
        {form.ownedAlone.length > 0 ? (
          <OwnedAlone {...form} texts={texts} />
        ) : (
          <Form {...form}>
            <Field
              name="confirmation"
              label={t.confirm}
              autocomplete="off"
              value={mistyped}
              error={mistyped === undefined ? undefined : t.mismatch}
            />
            <button type="submit" class="danger">
              {t.submit}
            </button>
          </Form>
        )}
        <p class="links">
          <a href={backUrl}>{texts.account.back}</a>
          <a href={personalDataUrl}>{t.downloadFirst}</a>
        </p>
      </>
    ),
  }
})

const OwnedAlone = ({ ownedAlone, texts }: Deletion & { readonly texts: Texts }) => (
  <>
    <Notice>{texts.organizationPages.lastOwner.lead}</Notice>
    <ul class="entries">
      {ownedAlone.map(({ name, url }) => (
        <li key={url ?? name}>
          <bdi>{url ? <a href={url}>{name}</a> : name}</bdi>
          {!url && <small>{texts.organizationPages.lastOwner.disabled}</small>}
        </li>
      ))}
    </ul>
  </>
)

export const accountDeletedPage = view('accountDeleted', (_data: object, { texts }) => ({
  title: texts.account.deletion.done,
  content: <p class="lead">{texts.protocol.closeWindow}</p>,
}))
