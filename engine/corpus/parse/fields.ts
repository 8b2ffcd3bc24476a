// A field's name as a path: "a.b" is the key b of the object a, and "a[]" is each item of the list a.

export const EACH = Symbol('each');

export type FieldStep = string | typeof EACH;

export function stepsOf(field: string): [string, ...FieldStep[]] {
  const steps = field.split('.').flatMap((part): FieldStep[] => {
    const key = part.replace(/(\[\])+$/, '');
    return [key, ...Array<FieldStep>((part.length - key.length) / 2).fill(EACH)];
  });
  return steps as [string, ...FieldStep[]];
}
