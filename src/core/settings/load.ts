import {
  type Environment,
  findSettingsFile,
  keepingEnvironment,
  listCutVariables,
  loadEnvironmentFile,
  readSettingsFile,
  withEnvironmentFile,
} from '../../platform/settings-files.ts'
import type { FieldsIn, SiteSettings, TypesIn } from '../users/typed-user.ts'
import { readEnvironment } from './environment.ts'
import { flattenSettings, nestSettings, type SettingsFile, type SettingsInput } from './resolve.ts'

interface Sources {
  /** Where `anteroom.config.ts` and `.env` are. @default the current folder */
  folder?: string
  /** @default process.env, which also has the variables of `.env` while the settings file is read */
  environment?: Environment
}

export interface FoundSettings {
  /** By path, such as `account.loginMethods`. */
  values: Map<string, unknown>
  warnings: string[]
  file: string | undefined
}

export async function findSettings({ folder = process.cwd(), environment }: Sources = {}): Promise<FoundSettings> {
  const variables = environment ? withEnvironmentFile(folder, environment) : loadEnvironmentFile(folder)
  const file = findSettingsFile(folder, 'anteroom.config')
  const fromFile = flattenSettings(file ? await readSettingsFile(file) : {})
  const { values, warnings } = readEnvironment(variables, listCutVariables(folder))
  return { values: new Map([...fromFile, ...values]), warnings, file }
}

/**
 * The settings that `anteroom serve` would use: the settings file, then `.env`, then the environment, each winning
 * over the one before.
 * @example const auth = await createAnteroom(await loadSettings())
 */
export function loadSettings(sources?: Sources): Promise<SettingsInput>
/**
 * The same, with the types of the fields and user types that the settings file declares.
 * @example
 * import type config from './anteroom.config.ts'
 * const auth = await createAnteroom(await loadSettings<typeof config>())
 */
export function loadSettings<File extends SettingsFile>(
  sources?: Sources,
): Promise<SiteSettings<FieldsIn<File>, TypesIn<File>>>
export async function loadSettings(sources?: Sources): Promise<object> {
  const { values, warnings } = await keepingEnvironment(() => findSettings(sources))
  for (const warning of warnings) process.emitWarning(warning)
  // They are checked by `createAnteroom`, after the caller has had the chance to add some.
  return nestSettings(values)
}
