import { defaultOrganizationOptions, type OrganizationOptions } from '../../config/schema/organizations.js'
import type { Needs } from '../services.js'

/** The feature is on once the config has one of its keys, or a client names organizations. */
export const usesOrganizations = ({ registry }: Needs<'registry'>): boolean => registry().usesOrganizations

export const organizationOptionsOf = ({ settings }: Needs<'settings'>): OrganizationOptions =>
  settings.organizationOptions ?? defaultOrganizationOptions
