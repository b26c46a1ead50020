// A vessel about a unit body at the origin, in 2D or 3D: a disk or a ball, or a duct along x if halfLength > 0.
// Cells have the size `near` at the body's surface, and grow with the distance from it up to `far`.
SetFactory("OpenCASCADE");
DefineConstant[ dim = 3, radius = 2.5, halfLength = 0, near = 0.25, growth = 0.3, far = 1 ];

If (halfLength == 0 && dim == 2)
  Disk(1) = {0, 0, 0, radius};
ElseIf (halfLength == 0)
  Sphere(1) = {0, 0, 0, radius};
ElseIf (dim == 2)
  Rectangle(1) = {-halfLength, -radius, 0, 2 * halfLength, 2 * radius};
  Physical Curve("inlet") = {4};
  Physical Curve("outlet") = {2};
Else
  Cylinder(1) = {-halfLength, 0, 0, 2 * halfLength, 0, 0, radius};
  Physical Surface("inlet") = {3};
  Physical Surface("outlet") = {2};
EndIf

If (dim == 2)
  Physical Surface("fluid") = {1};
Else
  Physical Volume("fluid") = {1};
EndIf

Field[1] = MathEval;
Field[1].F = Sprintf("%g + %g * Abs(Sqrt(x*x + y*y + z*z) - 1)", near, growth);
Background Field = 1;
Mesh.MeshSizeMax = far;
Mesh.MeshSizeFromPoints = 0;
Mesh.MeshSizeExtendFromBoundary = 0;
