'use server'
// Anybody can call an action, so each checks its caller. The API then applies the policies to its own records.
// An action runs in the organization of the page that called it, whatever other tabs have opened since.
import { createProject } from '@shared/policies'
import { newInvoice, newProject, type Project } from '@shared/shapes'
import { refresh } from 'next/cache'
import { redirect, unstable_rethrow } from 'next/navigation'
import { allOf, organization } from 'postern-sdk/policy'
import { api, auth } from '@/auth'

/** What went wrong, with what the user had typed. */
export interface FormState {
  readonly error?: string
  readonly typed?: Readonly<Record<string, string>>
}

const NOT_SAVED = 'That could not be saved. Please try again.'

const typedIn = (form: FormData, ...names: string[]) =>
  Object.fromEntries(names.map((name) => [name, String(form.get(name) ?? '')]))

/** A form that is sent twice is posted once. If this instance dies half-way, the API knows the repeat by its key. */
const postOnce = (path: string, form: FormData, values: object) =>
  auth
    .once({ key: form.get('key'), values: [path, values] }, async (key) => {
      const result = await api.post<Pick<Project, 'id'>>(path, values, {
        headers: { 'idempotency-key': key },
      })
      if (!result.ok) throw result.error
      return result.body.id
    })
    .catch((error) => {
      unstable_rethrow(error)
      console.error(error)
    })

export async function addProject(_before: FormState, form: FormData): Promise<FormState> {
  // If an action has to wait for another, its tab may have switched by then. The form says where it was filled in.
  const orgId = String(form.get('orgId'))
  await auth.enforce(allOf(organization('orgId'), createProject), { orgId })
  const typed = typedIn(form, 'name')
  const { data } = newProject.safeParse(typed)
  if (!data) return { typed, error: 'Give the project a name of up to 80 characters.' }
  const id = await postOnce('/projects', form, data)
  if (id === undefined) return { typed, error: NOT_SAVED }
  redirect(`/orgs/${orgId}/projects/${id}`)
}

export async function addInvoice(_before: FormState, form: FormData): Promise<FormState> {
  await auth.enforce()
  const typed = typedIn(form, 'title', 'amount')
  const { data } = newInvoice.safeParse(typed)
  if (!data) return { typed, error: 'Give a title, and an amount in whole euros up to 1,000,000.' }
  const id = await postOnce(`/projects/${Number(form.get('project'))}/invoices`, form, data)
  if (id === undefined) return { typed, error: NOT_SAVED }
  refresh()
  return {}
}

export async function approve(_before: FormState, form: FormData): Promise<FormState> {
  await auth.enforce()
  const result = await api.put(`/invoices/${Number(form.get('invoice'))}/approval`)
  refresh()
  if (result.ok) return {}
  return { error: result.status === 403 ? 'This invoice is above your limit.' : NOT_SAVED }
}
