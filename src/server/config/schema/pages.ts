import { z } from 'zod'
import { hook } from './hooks.js'
import { text, webUrl } from './values.js'

/** A scheme has two letters or more, and a Windows drive has one. */
export const isLogoFile = (logo: string): boolean => !/^\s*[a-z][a-z\d+.-]+:/i.test(logo)

export const brandingSchema = z.strictObject({
  /** The pages show this name at their top and in their title, and mails name the site by it. */
  name: text.optional(),
  /**
   * The pages show this image at their top, 32 px high, and as their icon. It is a URL, or a PNG, JPEG, GIF,
   * WebP, AVIF, ICO or SVG file of up to 1 MB. Choose one that shows on white and on dark grey.
   */
  logo: text
    .refine(
      (logo) => isLogoFile(logo) || webUrl.safeParse(logo).success,
      'expected an http or https URL, or a file',
    )
    .optional(),
  /** This CSS file, of up to 1 MB, is added after the standard rules. The admin console does not use it. */
  stylesheet: text.optional(),
  /**
   * Buttons have this colour, such as `"#23685a"`. Links take it darker or lighter where they need more contrast.
   */
  color: text.regex(/^#[\da-f]{6}$/i, 'expected a colour such as "#23685a", in quotes').optional(),
})

export const pageNames = [
  /** Asks for a name and a password, and offers the other ways to sign in. */
  'login',
  /** Says why a request cannot go on. */
  'error',
  /** Asks the user to approve the scopes that a client requests. */
  'consent',
  /** Asks the user to approve a self-registered client. */
  'unverifiedConsent',
  /** Asks for the code that a device shows. */
  'userCode',
  /** Says that the device was approved or denied. */
  'deviceDecided',
  /** Asks whether to sign out. */
  'signOut',
  /** Says that the user has signed out. */
  'signedOut',
  /** Posts a response onward, as for `response_mode=form_post`. */
  'formPost',
  /** Is the hidden frame in which an app checks whether the session has changed. */
  'checkSession',
  /** Asks a new user for their details. */
  'register',
  /** Says that a link was mailed. */
  'checkMail',
  /** Finishes a registration, from the mailed link. */
  'confirmEmail',
  /** Asks where to mail a link for a new password. */
  'forgotPassword',
  /** Asks for the new password, from that link. */
  'resetPassword',
  /** Asks for a new email address. */
  'changeEmail',
  /** Says that a mailed link no longer works. */
  'linkExpired',
  /** Says that the visitor cannot register. */
  'registrationClosed',
  /** Says that the new password is set. */
  'passwordWasReset',
  /** Confirms a new email address, from the mailed link. */
  'confirmNewEmail',
  /** Creates the account of an invited user. */
  'acceptInvitation',
  /** Lets an invited person join an organization. */
  'joinOrganization',
  /** Shows the overview of the user's account. */
  'account',
  /** Lets the user edit the fields in `accounts.fields`. */
  'profile',
  /** Lets the user change their password. */
  'changePassword',
  /** Lists where the user is signed in. */
  'devices',
  /** Lets the user download their data. */
  'personalData',
  /** Asks whether to delete the account. */
  'deleteAccount',
  /** Says that the account was deleted. */
  'accountDeleted',
  /** Asks for the second factor during a sign-in. */
  'secondFactor',
  /** Makes a user who needs a second factor set one up. */
  'setUpFactor',
  /** Lists the user's second factors. */
  'factors',
  /** Sets up an authenticator app. */
  'authenticator',
  /** Shows new recovery codes. */
  'recoveryCodes',
  /** Adds a passkey. */
  'addPasskey',
  /** Signs the user in with a passkey. */
  'passkeySignIn',
  /** Asks the user to confirm a change to their second factors. */
  'confirmFactorChange',
  /** Lists the user's linked logins at providers. */
  'logins',
  /** Says that a sign-in through a provider failed. */
  'providerFailed',
  /** Asks before a hand-off signs the user in. */
  'handoff',
  /** Says that a form has already been sent. */
  'alreadyDone',
  /** Asks the user to accept the terms. */
  'terms',
  /** Asks where to mail a sign-in code. */
  'emailCode',
  /** Asks for the mailed sign-in code. */
  'enterEmailCode',
  /** Lists the self-registered clients that the user has approved. */
  'agents',
  /** Asks which organization the user signs in to. */
  'chooseOrganization',
  /** Lists the user's organizations. */
  'organizations',
  /** Shows the overview of one organization. */
  'organization',
  /** Lets an owner change the organization's settings. */
  'organizationSettings',
  /** Lists an organization's members. */
  'organizationMembers',
  /** Shows one member, with their roles. */
  'organizationMember',
  /** Lets an owner invite people. */
  'organizationInvitations',
  /** Lets an owner add and verify domains. */
  'organizationDomains',
  /** Shows an organization's audit trail. */
  'organizationAudit',
  /** Asks the user to confirm a change to an organization. */
  'confirmOrganizationChange',
  /** Asks for an email address, to find the user's single sign-on. */
  'singleSignOn',
  /** Asks whether an organization may manage the user's account, or says that it does. */
  'managedAccount',
  /** Lists an organization's single sign-on connections. */
  'organizationConnections',
  /** Shows one connection. */
  'organizationConnection',
  /** Lets an owner set a connection's identity provider. */
  'connectionProvider',
  /** Lets an owner set how a connection's users get accounts and roles. */
  'connectionPeople',
  /** Shows an organization's SCIM settings and tokens. */
  'organizationScim',
  /** Shows one SCIM token. */
  'organizationScimToken',
  /** Shows a new SCIM token, once. */
  'newScimToken',
  /** Lists the groups that SCIM has created. */
  'organizationScimGroups',
  /** Shows one SCIM group, with the roles that it grants. */
  'organizationScimGroup',
] as const

export type PageName = (typeof pageNames)[number]

/** A `PageHook` gets this for each page that it renders. */
export interface PageRequest {
  /** The language of the page, such as `en`. */
  readonly language: string
  /** The value for the `dir` attribute of the page. */
  readonly direction: 'ltr' | 'rtl'
  /** This is the page's title as plain text, so escape it. */
  readonly title: string
  /**
   * This is a JSON copy of the data that the standard page shows. A form must post `data.hidden` back to
   * `data.action`.
   */
  readonly data: Readonly<Record<string, unknown>>
  /** The standard page's body as HTML. Use it to wrap the page in your own layout. */
  readonly content: string
  /** The URL of the standard stylesheet, which ends with `branding.stylesheet`. */
  readonly stylesheet: string
  /** The standard page's policy, which you can extend. It allows no inline style and nothing from other sites. */
  readonly contentSecurityPolicy: string
  /** Makes a value safe to put in HTML, in quoted attributes too. `title` and all of `data` need it. */
  escapeHtml(value: unknown): string
}

/**
 * Replaces a page with a whole HTML document. Return undefined to keep the standard page. If the hook throws or
 * returns a promise, the standard page is shown too, and the log says so.
 *
 * @example
 * const login: PageHook = ({ title, content, escapeHtml }) => `<!doctype html><title>${escapeHtml(title)}</title>${content}`
 */
export type PageHook = (
  page: PageRequest,
) => string | { html: string; contentSecurityPolicy: string } | undefined

export const pageResultSchema = z
  .union([z.string(), z.object({ html: z.string(), contentSecurityPolicy: z.string().regex(/^[ -~]+$/) })])
  .optional()

export const pagesSchema = z.strictObject(
  Object.fromEntries(pageNames.map((name) => [name, hook<PageHook>().optional()])) as Record<
    PageName,
    z.ZodOptional<ReturnType<typeof hook<PageHook>>>
  >,
)
