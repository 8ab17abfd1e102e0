import type { Services } from '../../services.js'
import type { Route } from '../route.js'

export const registrationRoutes = (_services: Services): Route[] => []
