import type { RouteName } from '../../core/urls.js'

// These are the pages that a browser may have kept from the old server, each with the page that does its job here.
// A name that is already one of our paths, such as /Account/Login, never gets this far.

type Pages = Readonly<Partial<Record<RouteName, string>>>

/** ASP.NET Identity's pages for visitors. An old link's code cannot be checked here, so its user asks for a new one. */
const visitorPages: Pages = {
  login: `Login LoginWith2fa LoginWithRecoveryCode SendCode VerifyCode VerifyAuthenticatorCode UseRecoveryCode Lockout
    ExternalLoginCallback ExternalLoginConfirmation ExternalLoginFailure RegisterConfirmation ResetPasswordConfirmation
    InvalidUser LoggedOut`,
  providerStart: 'ExternalLogin',
  logout: 'Logout LogOff',
  register: 'Register',
  forgotPassword: 'ForgotPassword ForgotPasswordConfirmation ResetPassword InvalidPasswordReset',
  changeEmail: 'ConfirmEmail ConfirmEmailChange ResendEmailConfirmation',
  account: 'AccessDenied',
}

/** ASP.NET Identity's pages for managing one's own account. */
const managePages: Pages = {
  account: 'Index',
  profile: 'AddPhoneNumber VerifyPhoneNumber',
  changeEmail: 'Email',
  changePassword: 'ChangePassword SetPassword',
  factors: `TwoFactorAuthentication Disable2fa Disable2faWarning ResetAuthenticator ResetAuthenticatorWarning
    GenerateRecoveryCodes GenerateRecoveryCodesWarning ShowRecoveryCodes Passkeys RenamePasskey`,
  authenticator: 'EnableAuthenticator',
  logins: 'ExternalLogins ManageLogins LinkLoginCallback',
  personalData: 'PersonalData DownloadPersonalData',
  deleteAccount: 'DeletePersonalData',
}

/** IdentityServer4's quickstart UI, and the paths at which its first version resumed a request. */
const otherPages: Pages = {
  account:
    'Home Home/Index Home/Error Identity/Error Grants Grants/Index Grants/Revoke Diagnostics Diagnostics/Index',
  login: 'External/Callback',
  providerStart: 'External/Challenge',
  consent: 'Consent/Index',
  device: 'Device/Index Device/UserCodeCapture Device/Callback',
  authorize: 'connect/authorize/login connect/authorize/consent',
}

const below = (folder: string, pages: Pages) =>
  Object.entries(pages).flatMap(([route, names]) =>
    names.split(/\s+/).map((name) => [`${folder}/${name}`.toLowerCase(), route as RouteName] as const),
  )

/** Maps each path, in lower case, to its route. Identity's UI has the area `/Identity`, and its templates have none. */
export const stockPages: ReadonlyMap<string, RouteName> = new Map([
  ...['/Identity/Account', '/Account'].flatMap((folder) => below(folder, visitorPages)),
  ...['/Identity/Account/Manage', '/Account/Manage', '/Manage'].flatMap((folder) => [
    [folder.toLowerCase(), 'account'] as const,
    ...below(folder, managePages),
  ]),
  ...below('', otherPages),
])
