import { z } from 'zod'
import { hook } from './hooks.js'
import { text, webUrl } from './values.js'

/** A scheme has two letters or more, and a Windows drive has one. */
export const isLogoFile = (logo: string): boolean => !/^\s*[a-z][a-z\d+.-]+:/i.test(logo)

export const brandingSchema = z.strictObject({
  name: text.optional(),
  logo: text
    .refine(
      (logo) => isLogoFile(logo) || webUrl.safeParse(logo).success,
      'expected an http or https URL, or a file',
    )
    .optional(),
  stylesheet: text.optional(),
  color: text.regex(/^#[\da-f]{6}$/i, 'expected a colour such as "#23685a", in quotes').optional(),
})

export const pageNames = [
  ...[
    'login',
    'error',
    'consent',
    'unverifiedConsent',
    'userCode',
    'deviceDecided',
    'signOut',
    'signedOut',
    'formPost',
    'checkSession',
  ],
  ...[
    'register',
    'checkMail',
    'confirmEmail',
    'forgotPassword',
    'resetPassword',
    'changeEmail',
    'linkExpired',
    'registrationClosed',
    'passwordWasReset',
    'confirmNewEmail',
    'acceptInvitation',
    'joinOrganization',
  ],
  ...['account', 'profile', 'changePassword', 'devices', 'personalData', 'deleteAccount', 'accountDeleted'],
  ...['secondFactor', 'setUpFactor', 'factors', 'authenticator', 'recoveryCodes'],
  ...['addPasskey', 'passkeySignIn', 'confirmFactorChange'],
  ...['logins', 'providerFailed', 'handoff', 'alreadyDone', 'terms', 'emailCode', 'enterEmailCode'],
  'agents',
  'chooseOrganization',
  ...['organizations', 'organization', 'organizationSettings', 'organizationMembers', 'organizationMember'],
  ...['organizationInvitations', 'organizationDomains', 'organizationAudit', 'confirmOrganizationChange'],
  ...['singleSignOn', 'managedAccount', 'organizationConnections', 'organizationConnection'],
  ...['connectionProvider', 'connectionPeople'],
  ...[
    'organizationScim',
    'organizationScimToken',
    'newScimToken',
    'organizationScimGroups',
    'organizationScimGroup',
  ],
] as const

export type PageName = (typeof pageNames)[number]

export interface PageRequest {
  /** The language of the page, such as `en`. */
  readonly language: string
  /** The value for the `dir` attribute of the page. */
  readonly direction: 'ltr' | 'rtl'
  readonly title: string
  /** The data that the standard page shows. A form must post `data.hidden` back to `data.action`. */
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
 * Replaces a page with a whole HTML document. Return undefined to keep the standard page.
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
