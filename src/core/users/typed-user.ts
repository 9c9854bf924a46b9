import type { z } from 'zod'
import type { EventHandlers } from '../events.ts'
import type { Hooks } from '../hooks.ts'
import type { SettingsInput } from '../settings/resolve.ts'
import type { FieldDeclarations, UserTypeDeclaration } from '../settings/user-fields.ts'
import type { User } from './user.ts'

// Types alone: they carry a site's declared fields and user types to `getSession`, the hooks and the events.

export type TypeDeclarations = Record<string, UserTypeDeclaration>

type FieldValues<Declared> = {
  [Name in Exclude<keyof Declared, 'first_name' | 'last_name'>]: Declared[Name] extends z.ZodType
    ? z.output<Declared[Name]>
    : unknown
}

type UserWith<Type, Values> = Omit<User, 'userType' | 'fields'> & { userType: Type; fields: Values }

/** A site's users. Checking `userType` narrows `fields` to that type's. */
export type DeclaredUser<Fields, Types extends TypeDeclarations> =
  | UserWith<null, FieldValues<Fields>>
  | {
      [Type in keyof Types & string]: UserWith<
        Type,
        FieldValues<Fields> & (Types[Type] extends { fields: infer Own } ? FieldValues<Own> : unknown)
      >
    }[keyof Types & string]

/** `Value` with the site's own kind of user in its `user`. */
export type WithUser<Value, SiteUser> = {
  [Key in keyof Value]: Key extends 'user'
    ? Value[Key] extends null
      ? null
      : SiteUser | Exclude<Value[Key], User>
    : Value[Key]
}

type CallbacksFor<Callbacks, SiteUser> = {
  [Name in keyof Callbacks]?: NonNullable<Callbacks[Name]> extends (context: infer Context) => infer Result
    ? (context: WithUser<Context, SiteUser>) => Result
    : never
}

/** The settings as they are written in code. Only `secretKey` and `baseUrl` are required. */
export type SiteSettings<
  Fields extends FieldDeclarations = FieldDeclarations,
  Types extends TypeDeclarations = TypeDeclarations,
> = Omit<SettingsInput, 'account' | 'hooks' | 'events'> & {
  account?: Omit<NonNullable<SettingsInput['account']>, 'userFields' | 'userTypes'> & {
    userFields?: Fields
    userTypes?: Types
  }
  hooks?: CallbacksFor<Hooks, NoInfer<DeclaredUser<Fields, Types>>>
  events?: CallbacksFor<EventHandlers, NoInfer<DeclaredUser<Fields, Types>>>
}

/** What a settings file declares. */
export type FieldsIn<File> = File extends { account: { userFields: infer Fields extends FieldDeclarations } }
  ? Fields
  : Record<never, never>
export type TypesIn<File> = File extends { account: { userTypes: infer Types extends TypeDeclarations } }
  ? Types
  : Record<never, never>

/** Carries the declarations to `anteroom/client`, through `typeof auth`. No such property exists at run time. */
export interface Declares<Fields, Types> {
  readonly '~settings'?: { account: { userFields: Fields; userTypes: Types } }
}
